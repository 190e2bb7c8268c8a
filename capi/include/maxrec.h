/* maxrec: erasure coding with maximally recoverable local codes.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 * Generated from the Rust source by generate-header.sh. Do not edit.
 *
 * The contract of every call:
 * - A pointer is null or valid: a handle not yet freed, a terminated string, an array of the count
 *   given, a buffer of the length given. A null pointer is an error, unless its count or length is
 *   0 or the call allows it. Calls without a status answer a null handle with 0 or null, and
 *   accept a null `count`.
 * - Buffers are the caller's, at any alignment, and are not kept after the call. Inputs may overlap
 *   each other. An output that overlaps any other buffer is refused.
 * - While a call runs, no other thread writes to its inputs or touches its outputs.
 * - An error other than MAXREC_ERROR_INTERNAL leaves every buffer as it was. A call that makes a
 *   handle stores it through its last argument, and stores null there on an error.
 * - Any number of threads may use a handle at once.
 * - A call takes at most 80 KiB of stack.
 *
 * Shards are numbered from 0: the data, the local parities group by group, the global parities.
 * The span of a range of bytes is that range widened at both ends to multiples of the symbol size.
 * The span of an empty range is empty.
 */

#ifndef MAXREC_H
#define MAXREC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The most shards that a code has, data and parity together.
#define MAXREC_MAX_SHARDS 1024

// The most bytes of each buffer in one call, 1 TiB. It catches lengths that have wrapped around.
#define MAXREC_MAX_LENGTH 1099511627776

// For maxrec_codec_new: share large calls with a pool of threads, which the first such call starts
// and which lasts as long as the process. Plans and updates follow their codec.
#define MAXREC_CODEC_THREADS 1

// For maxrec_codec_new: accept only a descriptor, which leaves no choice open and starts no
// search. Use it for text that was stored.
#define MAXREC_CODEC_DESCRIPTOR 2

// Nothing is established. Repairs still give the right bytes or an error.
#define MAXREC_GUARANTEE_UNVERIFIED 0

// Only maxrec_codec_guaranteed_distance is established.
#define MAXREC_GUARANTEE_DISTANCE 1

// Partially maximally recoverable: the best distance of the layout, and MDS once each group has
// lost as many shards as it has local parities.
#define MAXREC_GUARANTEE_PARTIAL_MR 2

// Maximally recoverable: survives every loss that any code of this layout could.
#define MAXREC_GUARANTEE_MR 3

// Has no groups, and survives as many lost shards as it has parities.
#define MAXREC_GUARANTEE_MDS 4

// The shard holds the caller's own bytes.
#define MAXREC_ROLE_DATA 0

// The shard is a parity of one group.
#define MAXREC_ROLE_LOCAL_PARITY 1

// The shard is a parity of all the data.
#define MAXREC_ROLE_GLOBAL_PARITY 2

// The group of a shard that is in none.
#define MAXREC_NO_GROUP -1

// For maxrec_plan_new: read spare parity too. If any one input is then wrong, running the plan
// writes nothing and returns MAXREC_ERROR_INCONSISTENT.
#define MAXREC_PLAN_CHECKED 1

// A code, ready to run on the best instructions of this CPU.
typedef struct maxrec_codec maxrec_codec;

// A prepared way to compute some shards from others, for any number of stripes.
typedef struct maxrec_plan maxrec_plan;

// A prepared read of a range of striped content.
typedef struct maxrec_read maxrec_read;

// A prepared way to bring the parity up to date when one data shard is overwritten.
typedef struct maxrec_update maxrec_update;

// MAXREC_OK or an error. Later versions may add errors, all of them negative.
typedef int32_t maxrec_status;

// Bytes of one shard that a read needs.
typedef struct {
  // The shard.
  size_t shard;
  // Where they start in it.
  size_t offset;
  // How many there are, never 0.
  size_t length;
} maxrec_fetch;

// Success.
#define MAXREC_OK 0

// A pointer is null or misaligned.
#define MAXREC_ERROR_POINTER -1

// An array has too few or too many entries.
#define MAXREC_ERROR_COUNT -2

// A length, block or cell is too large, ends inside a symbol, or does not fit the other arguments.
#define MAXREC_ERROR_LENGTH -3

// An output overlaps an input or another output.
#define MAXREC_ERROR_OVERLAP -4

// A shard index is out of range, repeated, or not of the kind that the call needs.
#define MAXREC_ERROR_SHARD -5

// A flag is unknown, or the plan does not support the call.
#define MAXREC_ERROR_UNSUPPORTED -6

// The spec or descriptor does not give a code.
#define MAXREC_ERROR_SPEC -7

// The surviving shards do not determine a wanted one.
#define MAXREC_ERROR_UNRECOVERABLE -8

// The loss leaves no spare parity for a checked plan.
#define MAXREC_ERROR_UNCONFIRMABLE -9

// The shards contradict each other: at least one holds wrong bytes.
#define MAXREC_ERROR_INCONSISTENT -10

// A fault in the library. Outputs may be partly written.
#define MAXREC_ERROR_INTERNAL -11

// This build computes wrong bytes on this CPU, and must not be used.
#define MAXREC_ERROR_SELF_TEST -12

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library, such as "0.1.0". The string is static.
const char *maxrec_version(void);

// Checks that this build gives known answers on this CPU, in every loop of the instruction set that
// codecs use. Returns MAXREC_ERROR_SELF_TEST if not. Call it once, before trusting the library with
// data.
maxrec_status maxrec_self_test(void);

// Like maxrec_plan_run, and in the same pass takes the CRC-32C of each `block` bytes of every
// buffer. `block` is a positive multiple of the symbol size, and a last block may be short. The
// CRC is iSCSI's: "123456789" gives 0xE3069283.
//
// `crcs` has ceil(length / block) entries for each buffer: those of the inputs first, then those of
// the outputs. It is overwritten, and may be uninitialised. maxrec_plan_encoder gives the plan that
// encodes.
maxrec_status maxrec_plan_run_with_crc32c(const maxrec_plan *plan,
                                          const uint8_t *const *inputs,
                                          size_t input_count,
                                          uint8_t *const *outputs,
                                          size_t output_count,
                                          size_t length,
                                          size_t block,
                                          uint32_t *crcs,
                                          size_t crc_count);

// Makes a codec from a spec, such as "10+4" or "12+2+2,locality=all", or from a descriptor.
// `flags` is 0 or any of MAXREC_CODEC_*, joined with `|`.
maxrec_status maxrec_codec_new(const char *spec, uint32_t flags, maxrec_codec **codec);

// Frees a codec, or does nothing with null. Its plans and updates stay valid.
void maxrec_codec_free(maxrec_codec *codec);

// Computes every parity shard from the data shards, both in shard order. Each buffer has `length`
// bytes, a multiple of the symbol size. The parity is overwritten, and may be uninitialised.
maxrec_status maxrec_encode(const maxrec_codec *codec,
                            const uint8_t *const *data,
                            size_t data_count,
                            uint8_t *const *parity,
                            size_t parity_count,
                            size_t length);

// Checks a whole stripe, in shard order, against its parity. Returns MAXREC_OK if every check
// holds, and MAXREC_ERROR_INCONSISTENT if one fails.
maxrec_status maxrec_verify(const maxrec_codec *codec,
                            const uint8_t *const *shards,
                            size_t shard_count,
                            size_t length);

// XORs `length` bytes of `share` into `sum`, to add up the outputs of a plan's shares.
// Any length will do.
maxrec_status maxrec_xor(const maxrec_codec *codec,
                         const uint8_t *share,
                         uint8_t *sum,
                         size_t length);

// The details of this thread's last error, with its numbers and what to do; "" if there was none.
// The string lasts until this thread's next error, or its end. A success leaves it as it is.
const char *maxrec_last_error(void);

// The text that pins this code. Store it with the shards: it gives the same parity in every
// version. The string lasts as long as the codec.
const char *maxrec_codec_descriptor(const maxrec_codec *codec);

// The instruction set in use, such as "avx2-gfni". The string lasts as long as the codec.
const char *maxrec_codec_backend(const maxrec_codec *codec);

// The number of data shards.
size_t maxrec_codec_data_shards(const maxrec_codec *codec);

// The number of parity shards, local and global.
size_t maxrec_codec_parity_shards(const maxrec_codec *codec);

// The number of shards, data and parity.
size_t maxrec_codec_total_shards(const maxrec_codec *codec);

// The number of local groups. Reed-Solomon has none.
size_t maxrec_codec_groups(const maxrec_codec *codec);

// The bytes in a symbol: 1, 2 or 4. Shard lengths are multiples of it.
size_t maxrec_codec_symbol_bytes(const maxrec_codec *codec);

// Every loss of fewer shards than this is recoverable. 0 if that has not been established.
size_t maxrec_codec_guaranteed_distance(const maxrec_codec *codec);

// What a theorem or a completed check has established: one of MAXREC_GUARANTEE_*.
int32_t maxrec_codec_guarantee(const maxrec_codec *codec);

// Gives a shard's role, one of MAXREC_ROLE_*, and its group, counted from 0, or MAXREC_NO_GROUP.
// `role` and `group` may be null.
maxrec_status maxrec_codec_shard(const maxrec_codec *codec,
                                 size_t shard,
                                 int32_t *role,
                                 int32_t *group);

// Sets `recoverable[i]` to whether `missing[i]` can be rebuilt from the shards that are not
// missing. Both arrays have `count` entries.
maxrec_status maxrec_codec_recoverable(const maxrec_codec *codec,
                                       const size_t *missing,
                                       size_t count,
                                       bool *recoverable);

// Plans to rebuild the `wanted` shards, which are among the `missing` ones. It succeeds whenever
// the other shards determine them, and reads none that it could do without.
//
// `costs` has the cost of reading each shard of the code, in any unit, and the plan keeps their
// sum low. With null and a count of 0, all cost the same. `flags` is 0 or MAXREC_PLAN_CHECKED.
maxrec_status maxrec_plan_new(const maxrec_codec *codec,
                              const size_t *missing,
                              size_t missing_count,
                              const size_t *wanted,
                              size_t wanted_count,
                              const uint32_t *costs,
                              size_t cost_count,
                              uint32_t flags,
                              maxrec_plan **plan);

// Makes the plan that reads the data and writes the parity, so that encoding can have shares too.
maxrec_status maxrec_plan_encoder(const maxrec_codec *codec, maxrec_plan **plan);

// Makes the part of a plan that the holder of `shards` can compute alone: a partial sum.
//
// The share reads those of `shards` that the plan reads, and has the same outputs. If each shard
// read is in exactly one share, the XOR of the shares' outputs is the plan's output. A plan depends
// only on the descriptor and the arguments, so each holder can make its own. A checked plan has no
// shares.
maxrec_status maxrec_plan_share(const maxrec_plan *plan,
                                const size_t *shards,
                                size_t shard_count,
                                maxrec_plan **share);

// Frees a plan, or does nothing with null. Its shares stay valid.
void maxrec_plan_free(maxrec_plan *plan);

// The shards to fetch, ascending, and their number. The array lasts as long as the plan.
const size_t *maxrec_plan_reads(const maxrec_plan *plan, size_t *count);

// The shards computed, in the order wanted, and their number. The array lasts as long as the plan.
const size_t *maxrec_plan_writes(const maxrec_plan *plan, size_t *count);

// Computes `outputs`, in the order of maxrec_plan_writes, from `inputs`, in the order of
// maxrec_plan_reads. Each buffer has `length` bytes: a whole shard, or the same whole symbols of
// each. The outputs are overwritten, and may be uninitialised.
maxrec_status maxrec_plan_run(const maxrec_plan *plan,
                              const uint8_t *const *inputs,
                              size_t input_count,
                              uint8_t *const *outputs,
                              size_t output_count,
                              size_t length);

// A degraded read: like maxrec_plan_run, for the `length` bytes at `offset` of the wanted shards.
// The range may cut symbols. Each input holds its span, of `span_length` bytes.
maxrec_status maxrec_plan_run_at(const maxrec_plan *plan,
                                 size_t offset,
                                 const uint8_t *const *inputs,
                                 size_t input_count,
                                 size_t span_length,
                                 uint8_t *const *outputs,
                                 size_t output_count,
                                 size_t length);

// Rebuilds every shard of a whole stripe that is not `present`. Both arrays are in shard order, and
// each buffer has `length` bytes. Shards that are present are only read. The others are
// overwritten, and may be uninitialised. A loss that recurs is planned once, and then kept in the
// codec's cache.
maxrec_status maxrec_reconstruct_in_place(const maxrec_codec *codec,
                                          uint8_t *const *shards,
                                          const bool *present,
                                          size_t shard_count,
                                          size_t length);

// Like maxrec_reconstruct_in_place, but rebuilds only the `wanted` shards. They may be listed in any
// order, and none may be present. The buffer of a shard that is neither present nor wanted is
// ignored, and may be null. If the list ascends and its plan is cached, nothing is allocated.
maxrec_status maxrec_reconstruct_some(const maxrec_codec *codec,
                                      uint8_t *const *shards,
                                      const bool *present,
                                      size_t shard_count,
                                      const size_t *wanted,
                                      size_t wanted_count,
                                      size_t length);

// Makes a codec like this one, with an empty cache that holds at most `bytes` of plans, or none for
// 0. The cache serves maxrec_reconstruct_in_place, maxrec_reconstruct_some and the reads of striped
// content. The two codecs are freed separately.
maxrec_status maxrec_codec_with_plan_cache(const maxrec_codec *codec,
                                           size_t bytes,
                                           maxrec_codec **copy);

// The most bytes of plans that the codec's cache holds.
size_t maxrec_codec_plan_cache_limit(const maxrec_codec *codec);

// What a status means, as a static string. Any number is accepted.
const char *maxrec_status_message(maxrec_status status);

// Stores the length of each parity of striped content: one cell for each stripe, the last included.
maxrec_status maxrec_striped_length(const maxrec_codec *codec,
                                    size_t content_length,
                                    size_t cell,
                                    size_t *parity_length);

// Computes every parity shard from content as its user wrote it, of any length. With K data shards,
// cell i of the content belongs to shard i % K, and the last stripe counts as padded with zeros.
// `cell` is a positive multiple of the symbol size. Each parity has the `parity_length` that
// maxrec_striped_length gives. The parity is overwritten, and may be uninitialised.
maxrec_status maxrec_encode_striped(const maxrec_codec *codec,
                                    const uint8_t *content,
                                    size_t content_length,
                                    size_t cell,
                                    uint8_t *const *parity,
                                    size_t parity_count,
                                    size_t parity_length);

// Writes the `length` bytes at `offset` of striped content to `output`, which may be uninitialised.
//
// `shards` is the whole stripe in shard order, with null for each shard that is missing. The others
// have their lengths in `shard_lengths`: that of a parity, or a data shard may stop where its
// content does. To learn first which bytes are needed, use maxrec_read_new.
maxrec_status maxrec_read_striped(const maxrec_codec *codec,
                                  const uint8_t *const *shards,
                                  const size_t *shard_lengths,
                                  size_t shard_count,
                                  size_t content_length,
                                  size_t cell,
                                  size_t offset,
                                  uint8_t *output,
                                  size_t length);

// Plans to read the `length` bytes at `offset` of striped content without the `missing` shards.
// It succeeds whenever the other shards determine those bytes.
maxrec_status maxrec_read_new(const maxrec_codec *codec,
                              size_t content_length,
                              size_t cell,
                              size_t offset,
                              size_t length,
                              const size_t *missing,
                              size_t missing_count,
                              maxrec_read **read);

// Frees a read, or does nothing with null.
void maxrec_read_free(maxrec_read *read);

// What to fetch, by shard and then by offset, and the number of fetches. A shard may have more than
// one. The array lasts as long as the read.
const maxrec_fetch *maxrec_read_fetches(const maxrec_read *read, size_t *count);

// Writes the range to `output`, which has its `length` and may be uninitialised. `inputs` hold the
// bytes of maxrec_read_fetches, in that order, and `input_lengths` says how many each has.
maxrec_status maxrec_read_run(const maxrec_read *read,
                              const uint8_t *const *inputs,
                              const size_t *input_lengths,
                              size_t input_count,
                              uint8_t *output,
                              size_t length);

// Prepares for overwrites of the data shard `shard`.
maxrec_status maxrec_update_new(const maxrec_codec *codec, size_t shard, maxrec_update **update);

// Frees an update, or does nothing with null.
void maxrec_update_free(maxrec_update *update);

// The parity shards that depend on the data shard, ascending, and their number. The array lasts as
// long as the update.
const size_t *maxrec_update_writes(const maxrec_update *update, size_t *count);

// Updates the parity for a change from `old_bytes` to `new_bytes` in the `length` bytes at
// `offset` of the data shard. The range may cut symbols. `parities` are in the order of
// maxrec_update_writes, and each holds the range's span, of `span_length` bytes. For whole shards,
// the offset is 0 and the two lengths are equal.
maxrec_status maxrec_update_run_at(const maxrec_update *update,
                                   size_t offset,
                                   const uint8_t *old_bytes,
                                   const uint8_t *new_bytes,
                                   size_t length,
                                   uint8_t *const *parities,
                                   size_t parity_count,
                                   size_t span_length);

// Like maxrec_update_run_at, from the XOR of the old bytes and the new, which maxrec_xor can make.
maxrec_status maxrec_update_run_difference_at(const maxrec_update *update,
                                              size_t offset,
                                              const uint8_t *difference,
                                              size_t length,
                                              uint8_t *const *parities,
                                              size_t parity_count,
                                              size_t span_length);

// Makes the same update for one of the shards that it writes, as the node that holds that `parity`
// needs it. The two updates are freed separately.
maxrec_status maxrec_update_only(const maxrec_update *update, size_t parity, maxrec_update **part);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* MAXREC_H */
