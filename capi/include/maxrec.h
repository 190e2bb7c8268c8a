/* maxrec: erasure coding with maximally recoverable local codes.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 * Generated from the Rust source by generate-header.sh. Do not edit.
 *
 * Rules for every call:
 * - Each pointer is null or valid: a handle that has not been freed, a terminated string, an array
 *   of the given count, or a buffer of the given length. A null pointer is an error, unless its
 *   count or length is 0 or the call allows it. Calls that return no status answer a null handle
 *   with 0 or null, and accept a null `count`.
 * - You own the buffers. They may have any alignment, and the library does not keep them after the
 *   call. Inputs may overlap each other. An output that overlaps any other buffer is an error.
 * - While a call runs, no other thread may write to its inputs or touch its outputs.
 * - An error other than MAXREC_ERROR_INTERNAL leaves every buffer as it was. A call that makes a
 *   handle stores it through its last argument, and stores null there on an error.
 * - Any number of threads may use a handle at once.
 * - A call takes at most 80 KiB of stack.
 *
 * Terms:
 * - Shards are numbered from 0: first the data, then the local parities group by group, and then
 *   the global parities.
 * - A symbol is the unit that a code computes on: 1, 2 or 4 bytes.
 * - The span of a byte range is that range widened at both ends to whole symbols. With 2-byte
 *   symbols, the span of bytes 3 to 6 is bytes 2 to 7. The span of an empty range is empty.
 * - A striped object is content that is cut into cells of equal size. With K data shards, cell i is
 *   stored in shard i % K. One cell of every shard makes a stripe.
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

// A flag for maxrec_codec_new: spread large calls over a pool of threads. The first such call
// starts the pool, which lasts as long as the process. Everything that is made from the codec,
// such as a plan, uses the pool too.
#define MAXREC_CODEC_THREADS 1

// A flag for maxrec_codec_new: accept only a descriptor (see maxrec_codec_descriptor), and no
// short spec. A descriptor states every choice, so it never starts a search for coefficients. Use
// this flag for text that you stored.
#define MAXREC_CODEC_DESCRIPTOR 2

// Nothing is known about which losses the code survives. A repair still gives the right bytes or
// an error.
#define MAXREC_GUARANTEE_UNVERIFIED 0

// Only the distance is known: see maxrec_codec_guaranteed_distance.
#define MAXREC_GUARANTEE_DISTANCE 1

// Partially maximally recoverable: the code has the best distance that its layout allows. If each
// group loses as many shards as it has local parities, the remaining shards form an MDS code.
#define MAXREC_GUARANTEE_PARTIAL_MR 2

// Maximally recoverable: the code survives every loss that any code with this layout could
// survive.
#define MAXREC_GUARANTEE_MR 3

// MDS (maximum distance separable), like Reed-Solomon: the code has no groups, and survives the
// loss of any set of shards that is no larger than its number of parities.
#define MAXREC_GUARANTEE_MDS 4

// The shard holds the caller's own bytes.
#define MAXREC_ROLE_DATA 0

// The shard is a parity of one group.
#define MAXREC_ROLE_LOCAL_PARITY 1

// The shard is a parity of all the data.
#define MAXREC_ROLE_GLOBAL_PARITY 2

// The group of a shard that is in none.
#define MAXREC_NO_GROUP -1

// A flag for maxrec_plan_new: also read spare parity, to check the inputs. If any one input has
// wrong bytes, running the plan writes nothing and returns MAXREC_ERROR_INCONSISTENT.
#define MAXREC_PLAN_CHECKED 1

// In the array from maxrec_read_held or maxrec_repair_held: you must fetch this range.
#define MAXREC_NOT_HELD -1

// An erasure code, prepared for the fastest instruction set of this CPU.
typedef struct maxrec_codec maxrec_codec;

// A prepared computation of some shards from others. One plan serves any number of stripes.
typedef struct maxrec_plan maxrec_plan;

// A planned read of a range of a striped object.
typedef struct maxrec_read maxrec_read;

// A planned repair of some ranges of a striped object's shards.
typedef struct maxrec_repair maxrec_repair;

// A prepared update of the parity after a change to one data shard.
typedef struct maxrec_update maxrec_update;

// A Reed-Solomon code of up to 65,536 shards, with the bytes of another library. Its calls allocate
// working memory, which does not keep growing with the length of a shard.
typedef struct maxrec_wide maxrec_wide;

// A planned overwrite of a range of a striped object.
typedef struct maxrec_write maxrec_write;

// MAXREC_OK or an error. Later versions may add errors, all of them negative.
typedef int32_t maxrec_status;

// A byte range of one shard: something to fetch, to store, or to avoid.
typedef struct {
  // The shard's index.
  size_t shard;
  // The first byte, counted from the start of the shard.
  size_t offset;
  // The number of bytes. It is never 0 in a list that the library returns.
  size_t length;
} maxrec_fetch;

// What a read or a repair knows about the shards of an object. Set unused fields to 0 or null.
//
// The ranges may be in any order, and may overlap. Any part of a range that lies past a shard's
// stored length is ignored.
typedef struct {
  // The shards from which nothing can be fetched.
  const size_t *missing;
  // The number of entries in `missing`.
  size_t missing_count;
  // Ranges that cannot be used, such as blocks that failed their checksums.
  const maxrec_fetch *unreadable;
  // The number of entries in `unreadable`.
  size_t unreadable_count;
  // Ranges that you have already fetched, which the plan prefers. A held range is used even if
  // its shard is now missing, but never where it is unreadable.
  const maxrec_fetch *held;
  // The number of entries in `held`.
  size_t held_count;
  // 0, or the size of a checksum block, which is a multiple of the symbol size. Every fetch is
  // then whole blocks, where a shard's last block ends at its stored length.
  size_t block;
} maxrec_read_options;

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

// Too many shards are lost to rebuild a wanted one.
#define MAXREC_ERROR_UNRECOVERABLE -8

// A checked plan was requested, but no spare parity is left to check it with.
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

// The version of the library, such as "0.1.1". The string is static.
const char *maxrec_version(void);

// Checks that this build computes known answers on this CPU, in every SIMD loop that a codec can
// use. Returns MAXREC_ERROR_SELF_TEST if it does not. Call it once, before you trust the library
// with data.
maxrec_status maxrec_self_test(void);

// Like maxrec_plan_run, but in the same pass it computes the CRC-32C of each `block` bytes of
// every buffer. `block` is a positive multiple of the symbol size, and the last block may be
// short. The CRC is that of iSCSI: "123456789" gives 0xE3069283.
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

// Like maxrec_encode_striped, but in the same pass it computes the CRC-32C of each `block` bytes of
// every shard, data and parity. `block` is a positive multiple of the symbol size, and need not
// divide `cell`. The CRC is that of maxrec_plan_run_with_crc32c.
//
// `crcs` has ceil(parity_length / block) entries for each shard, in shard order. It is overwritten,
// and may be uninitialised. The checksums cover each shard's stored length, and no padding. A
// shard's last block may be short, and a data shard's entries after that block are 0.
maxrec_status maxrec_encode_striped_with_crc32c(const maxrec_codec *codec,
                                                const uint8_t *content,
                                                size_t content_length,
                                                size_t cell,
                                                uint8_t *const *parity,
                                                size_t parity_count,
                                                size_t parity_length,
                                                size_t block,
                                                uint32_t *crcs,
                                                size_t crc_count);

// Makes a codec from a spec, such as "10+4" or "12+2+2,locality=all", or from a descriptor.
// `flags` is 0 or any of MAXREC_CODEC_*, joined with `|`.
maxrec_status maxrec_codec_new(const char *spec, uint32_t flags, maxrec_codec **codec);

// Frees a codec. Null is allowed. Handles that were made from the codec stay valid.
void maxrec_codec_free(maxrec_codec *codec);

// Computes every parity shard from the data shards, both in shard order. Each buffer has `length`
// bytes, a multiple of the symbol size. The parity is overwritten, and may be uninitialised.
maxrec_status maxrec_encode(const maxrec_codec *codec,
                            const uint8_t *const *data,
                            size_t data_count,
                            uint8_t *const *parity,
                            size_t parity_count,
                            size_t length);

// Checks that the parity of a stripe matches its data. `shards` has every shard, in order. Returns
// MAXREC_OK if it matches, and MAXREC_ERROR_INCONSISTENT if it does not.
maxrec_status maxrec_verify(const maxrec_codec *codec,
                            const uint8_t *const *shards,
                            size_t shard_count,
                            size_t length);

// XORs `length` bytes of `share` into `sum`, for any length. Use it to add up the partial sums
// from maxrec_plan_share.
maxrec_status maxrec_xor(const maxrec_codec *codec,
                         const uint8_t *share,
                         uint8_t *sum,
                         size_t length);

// The message of this thread's last error, with its numbers and what to do, or "" if there was
// none. The string lasts until the thread has another error or ends. A successful call does not
// clear it.
const char *maxrec_last_error(void);

// The code's descriptor: text that identifies it exactly. Store it with the shards, because it
// gives the same parity in every version. The string lasts as long as the codec.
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

// The size of a symbol, the unit that the code computes on: 1, 2 or 4 bytes. The length of a shard
// must be a multiple of it.
size_t maxrec_codec_symbol_bytes(const maxrec_codec *codec);

// The proven distance of the code: any loss of fewer shards than this can be repaired. It is 0 if
// no distance has been proven.
size_t maxrec_codec_guaranteed_distance(const maxrec_codec *codec);

// Which losses the code is proven to survive, as one of MAXREC_GUARANTEE_*.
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

// Plans to rebuild the `wanted` shards, which must be among the `missing` ones. It succeeds
// whenever the other shards determine the wanted ones. The plan reads no shard that it does not
// need.
//
// `costs` has the cost of reading each shard of the code, in any unit, and the plan keeps the
// total cost of its reads low. Pass null and a count of 0 if all cost the same. `flags` is 0 or
// MAXREC_PLAN_CHECKED.
maxrec_status maxrec_plan_new(const maxrec_codec *codec,
                              const size_t *missing,
                              size_t missing_count,
                              const size_t *wanted,
                              size_t wanted_count,
                              const uint32_t *costs,
                              size_t cost_count,
                              uint32_t flags,
                              maxrec_plan **plan);

// Makes the plan that reads the data shards and computes the parity. Use it to encode with
// maxrec_plan_run_with_crc32c or maxrec_plan_share.
maxrec_status maxrec_plan_encoder(const maxrec_codec *codec, maxrec_plan **plan);

// Makes a share of a plan: the part that a rack which holds `shards` can compute by itself.
//
// The share reads those of `shards` that the plan reads, and computes one partial sum for each
// output of the plan. If every shard that the plan reads is in exactly one share, the XOR of the
// partial sums is the output. A plan depends only on the descriptor and the arguments, so each
// rack can make its own share. A checked plan cannot be split into shares.
maxrec_status maxrec_plan_share(const maxrec_plan *plan,
                                const size_t *shards,
                                size_t shard_count,
                                maxrec_plan **share);

// Frees a plan. Null is allowed. The plan's shares stay valid.
void maxrec_plan_free(maxrec_plan *plan);

// Returns the shards to fetch, in ascending order, and stores their number in `count`. The array
// lasts as long as the plan.
const size_t *maxrec_plan_reads(const maxrec_plan *plan, size_t *count);

// Returns the shards that the plan computes, in the order of `wanted`, and stores their number in
// `count`. The array lasts as long as the plan.
const size_t *maxrec_plan_writes(const maxrec_plan *plan, size_t *count);

// Computes `outputs`, in the order of maxrec_plan_writes, from `inputs`, in the order of
// maxrec_plan_reads. Each buffer has `length` bytes. The buffers are whole shards, or the same
// range of each shard, which starts and ends at a multiple of the symbol size. The outputs are
// overwritten, and may be uninitialised.
maxrec_status maxrec_plan_run(const maxrec_plan *plan,
                              const uint8_t *const *inputs,
                              size_t input_count,
                              uint8_t *const *outputs,
                              size_t output_count,
                              size_t length);

// Like maxrec_plan_run, but computes only the `length` bytes at `offset` of the wanted shards. The
// range may start or end inside a symbol. Each input holds the range's span, which has
// `span_length` bytes.
maxrec_status maxrec_plan_run_at(const maxrec_plan *plan,
                                 size_t offset,
                                 const uint8_t *const *inputs,
                                 size_t input_count,
                                 size_t span_length,
                                 uint8_t *const *outputs,
                                 size_t output_count,
                                 size_t length);

// Writes the `length` bytes at `offset` of a striped object to `output`, which may be uninitialised.
//
// `shards` has every shard in order, with null for each missing one. `shard_lengths` has the
// lengths of the others. A data shard may have its stored length, or be padded to the length of a
// parity. To learn first which bytes are needed, use maxrec_read_new.
maxrec_status maxrec_read_striped(const maxrec_codec *codec,
                                  const uint8_t *const *shards,
                                  const size_t *shard_lengths,
                                  size_t shard_count,
                                  size_t content_length,
                                  size_t cell,
                                  size_t offset,
                                  uint8_t *output,
                                  size_t length);

// Plans to read the `length` bytes at `offset` of a striped object without the `missing` shards.
// It succeeds whenever the other shards determine those bytes.
maxrec_status maxrec_read_new(const maxrec_codec *codec,
                              size_t content_length,
                              size_t cell,
                              size_t offset,
                              size_t length,
                              const size_t *missing,
                              size_t missing_count,
                              maxrec_read **read);

// Like maxrec_read_new, but it can also avoid bad blocks, fetch whole checksum blocks, and reuse
// what you have already fetched. `options` may be null.
//
// Each offset is planned from the shards that are lost at that offset. After
// MAXREC_ERROR_UNRECOVERABLE, maxrec_last_error names the first stripe that cannot be rebuilt.
maxrec_status maxrec_read_new_with(const maxrec_codec *codec,
                                   size_t content_length,
                                   size_t cell,
                                   size_t offset,
                                   size_t length,
                                   const maxrec_read_options *options,
                                   maxrec_read **read);

// Frees a read. Null is allowed.
void maxrec_read_free(maxrec_read *read);

// Returns the ranges that maxrec_read_run needs, sorted by shard and then by offset, and stores
// their number in `count`. A shard may have several. The array lasts as long as the read.
const maxrec_fetch *maxrec_read_fetches(const maxrec_read *read, size_t *count);

// Returns one entry for each fetch, and stores their number in `count`. An entry is
// MAXREC_NOT_HELD, or the index of the range in the options' `held` that contains the fetch. The
// array lasts as long as the read.
const ptrdiff_t *maxrec_read_held(const maxrec_read *read, size_t *count);

// Writes the range to `output`, which has the range's `length` and may be uninitialised. `inputs`
// has the bytes of each of maxrec_read_fetches, held or not, and `input_lengths` has their lengths.
maxrec_status maxrec_read_run(const maxrec_read *read,
                              const uint8_t *const *inputs,
                              const size_t *input_lengths,
                              size_t input_count,
                              uint8_t *output,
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

// Plans to rebuild the `wanted` ranges of data or parity shards of a striped object. It neither
// fetches nor writes the padding of a data shard.
//
// A wanted range is cut off at the shard's stored length, so offset 0 and length SIZE_MAX mean a
// whole shard. If the options have a block size, it is widened to whole blocks. The wanted ranges
// are never fetched. `options` lists whatever else is lost, and may be null.
maxrec_status maxrec_repair_new(const maxrec_codec *codec,
                                size_t content_length,
                                size_t cell,
                                const maxrec_fetch *wanted,
                                size_t wanted_count,
                                const maxrec_read_options *options,
                                maxrec_repair **repair);

// Frees a repair. Null is allowed.
void maxrec_repair_free(maxrec_repair *repair);

// Returns the ranges that maxrec_repair_run needs, sorted by shard and then by offset, and stores
// their number in `count`. The array lasts as long as the repair.
const maxrec_fetch *maxrec_repair_fetches(const maxrec_repair *repair, size_t *count);

// Like maxrec_read_held, for the fetches of a repair.
const ptrdiff_t *maxrec_repair_held(const maxrec_repair *repair, size_t *count);

// Returns where to store each output of maxrec_repair_run, and stores the number of outputs in
// `count`. These are the wanted ranges, sorted, and merged where they touch. The array lasts as
// long as the repair.
const maxrec_fetch *maxrec_repair_writes(const maxrec_repair *repair, size_t *count);

// Computes one output for each of maxrec_repair_writes, from one input for each of
// maxrec_repair_fetches. The outputs are overwritten, and may be uninitialised.
maxrec_status maxrec_repair_run(const maxrec_repair *repair,
                                const uint8_t *const *inputs,
                                const size_t *input_lengths,
                                size_t input_count,
                                uint8_t *const *outputs,
                                const size_t *output_lengths,
                                size_t output_count);

// What a status means, as a static string. Any number is accepted.
const char *maxrec_status_message(maxrec_status status);

// Gives the length of each parity shard of a striped object. A parity shard has one whole cell for
// each stripe, even if the last stripe is short.
maxrec_status maxrec_striped_length(const maxrec_codec *codec,
                                    size_t content_length,
                                    size_t cell,
                                    size_t *parity_length);

// Gives the number of bytes that you must store for one shard of a striped object. For a data shard
// this is its part of the content, without padding. For a parity it is maxrec_striped_length.
maxrec_status maxrec_stored_length(const maxrec_codec *codec,
                                   size_t content_length,
                                   size_t cell,
                                   size_t shard,
                                   size_t *stored_length);

// Computes every parity shard of a striped object, from content of any length in one buffer.
//
// With K data shards, cell i of the content belongs to shard i % K, and the last stripe counts as
// padded with zeros. `cell` is a positive multiple of the symbol size. Each parity has the
// `parity_length` that maxrec_striped_length gives. The parity is overwritten, and may be
// uninitialised.
maxrec_status maxrec_encode_striped(const maxrec_codec *codec,
                                    const uint8_t *content,
                                    size_t content_length,
                                    size_t cell,
                                    uint8_t *const *parity,
                                    size_t parity_count,
                                    size_t parity_length);

// Prepares for overwrites of the data shard `shard`.
maxrec_status maxrec_update_new(const maxrec_codec *codec, size_t shard, maxrec_update **update);

// Frees an update. Null is allowed.
void maxrec_update_free(maxrec_update *update);

// Returns the parity shards that depend on the data shard, in ascending order, and stores their
// number in `count`. The array lasts as long as the update.
const size_t *maxrec_update_writes(const maxrec_update *update, size_t *count);

// Updates the parity in place, for a change from `old_bytes` to `new_bytes` in the `length` bytes
// at `offset` of the data shard. The range may start or end inside a symbol. `parities` are in the
// order of maxrec_update_writes, and each holds the range's span, which has `span_length` bytes.
// For whole shards, the offset is 0 and the two lengths are equal.
maxrec_status maxrec_update_run_at(const maxrec_update *update,
                                   size_t offset,
                                   const uint8_t *old_bytes,
                                   const uint8_t *new_bytes,
                                   size_t length,
                                   uint8_t *const *parities,
                                   size_t parity_count,
                                   size_t span_length);

// Like maxrec_update_run_at, but takes the XOR of the old and the new bytes, which maxrec_xor can
// compute.
maxrec_status maxrec_update_run_difference_at(const maxrec_update *update,
                                              size_t offset,
                                              const uint8_t *difference,
                                              size_t length,
                                              uint8_t *const *parities,
                                              size_t parity_count,
                                              size_t span_length);

// Makes an update that changes only the shard `parity`, for the node that stores that shard.
// `parity` is one of maxrec_update_writes. Free the two updates separately.
maxrec_status maxrec_update_only(const maxrec_update *update, size_t parity, maxrec_update **part);

// Makes a wide codec. `format` is "reed-solomon-simd", "leopard16", "leopard8" or "jam". `flags` is
// 0 or MAXREC_CODEC_THREADS. Returns MAXREC_ERROR_SPEC if there is no such format, or if it has no
// code with these numbers of shards.
maxrec_status maxrec_wide_new(const char *format,
                              size_t data_shards,
                              size_t parity_shards,
                              uint32_t flags,
                              maxrec_wide **wide);

// Frees a wide codec, or does nothing with null.
void maxrec_wide_free(maxrec_wide *wide);

// The number of data shards. This many shards of any kind are enough to rebuild the others.
size_t maxrec_wide_data_shards(const maxrec_wide *wide);

// The number of parity shards.
size_t maxrec_wide_parity_shards(const maxrec_wide *wide);

// The bytes in a symbol: 1 for "leopard8", and 2 for the other formats. The length of a shard must
// be a multiple of it.
size_t maxrec_wide_symbol_bytes(const maxrec_wide *wide);

// Computes every parity shard from the data shards, both in shard order. Each buffer has `length`
// bytes. The parity is overwritten, and may be uninitialised.
maxrec_status maxrec_wide_encode(const maxrec_wide *wide,
                                 const uint8_t *const *data,
                                 size_t data_count,
                                 uint8_t *const *parity,
                                 size_t parity_count,
                                 size_t length);

// Checks a whole stripe, in shard order. Returns MAXREC_OK if its parity matches its data, and
// MAXREC_ERROR_INCONSISTENT if not.
maxrec_status maxrec_wide_verify(const maxrec_wide *wide,
                                 const uint8_t *const *shards,
                                 size_t shard_count,
                                 size_t length);

// Rebuilds every shard of a whole stripe that is not `present`. Both arrays are in shard order, and
// each buffer has `length` bytes. Shards that are present are only read. The others are
// overwritten, and may be uninitialised. Returns MAXREC_ERROR_UNRECOVERABLE if fewer shards are
// present than the code has data shards.
maxrec_status maxrec_wide_reconstruct_in_place(const maxrec_wide *wide,
                                               uint8_t *const *shards,
                                               const bool *present,
                                               size_t shard_count,
                                               size_t length);

// Like maxrec_wide_reconstruct_in_place, but overwrites only the missing shards that `wanted`
// lists, in any order. The pointer of a shard that is neither present nor wanted is ignored, and
// may be null.
maxrec_status maxrec_wide_reconstruct_some(const maxrec_wide *wide,
                                           uint8_t *const *shards,
                                           const bool *present,
                                           size_t shard_count,
                                           const size_t *wanted,
                                           size_t wanted_count,
                                           size_t length);

// Plans to overwrite the `length` bytes at `offset` of a striped object.
//
// A stripe that the range covers in full needs no fetches. A partial stripe either applies the
// difference to the old parity or is encoded again, whichever fetches fewer bytes. `block` is 0, or
// the size of a checksum block: every fetch and every write is then whole blocks.
//
// An overwrite never extends the content, and it assumes that no shard is missing. You must make
// its writes atomic, and let no other overwrite change the stripe between your fetches and your
// writes. Otherwise the parity may not match the data, and a later repair returns wrong bytes.
maxrec_status maxrec_write_new(const maxrec_codec *codec,
                               size_t content_length,
                               size_t cell,
                               size_t offset,
                               size_t length,
                               size_t block,
                               maxrec_write **write);

// Frees a write. Null is allowed.
void maxrec_write_free(maxrec_write *write);

// Returns the ranges whose current bytes maxrec_write_run needs, sorted by shard and then by offset,
// and stores their number in `count`. The array lasts as long as the write.
const maxrec_fetch *maxrec_write_fetches(const maxrec_write *write,
                                         size_t *count);

// Returns where to store each output of maxrec_write_run, and stores the number of outputs in
// `count`. They cover data and parity, and no padding of a data shard. The array lasts as long as
// the write.
const maxrec_fetch *maxrec_write_writes(const maxrec_write *write, size_t *count);

// Computes one output for each of maxrec_write_writes. `new_bytes` has the `length` new bytes of the
// range, and `inputs` has the bytes of each of maxrec_write_fetches. The outputs are overwritten,
// and may be uninitialised. They may not overlap the inputs.
maxrec_status maxrec_write_run(const maxrec_write *write,
                               const uint8_t *new_bytes,
                               size_t length,
                               const uint8_t *const *inputs,
                               const size_t *input_lengths,
                               size_t input_count,
                               uint8_t *const *outputs,
                               const size_t *output_lengths,
                               size_t output_count);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* MAXREC_H */
