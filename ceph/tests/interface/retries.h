// How an OSD of an optimised pool reads chunks, and what it assumes when it retries after an error.
#pragma once

#include <unordered_map>

#include "optimised.h"

inline bool is_small(const ErasureCodeInterfaceRef &code) { return code->get_chunk_count() <= 9; }

// Follows one request for chunks through every series of read errors that the code can survive.
class RetryModel {
public:
    RetryModel(const ErasureCodeInterfaceRef &to_test, Mask wanted_chunks)
        : code(to_test), rule(code), wanted(wanted_chunks), all(all_chunks(code)),
          parities(all & ~data_chunks(code)) {}

    // Starts from every loss that includes `missing`.
    void check_losses_with(Mask missing) {
        for (Mask lost = missing; lost <= all; lost = (lost + 1) | missing) {
            if (!rule.allows(lost)) continue;
            // A primary that has lost its chunk takes the attributes from one that it reads.
            if ((missing & primary_chunks(code)) != 0) {
                insist((plan(lost) & primary_chunks(code)) != 0);
            }
            check_retries(lost, plan(lost));
        }
    }

private:
    Mask plan(Mask lost) {
        const auto [entry, is_new] = plans.try_emplace(lost);
        if (!is_new) return entry->second;
        shard_id_set reads;
        insist(code->minimum_to_decode(ids_of(wanted), ids_of(all & ~lost), reads, nullptr) == 0);
        return entry->second = mask_of(reads);
    }

    // `read` holds the chunks that were requested so far, and have not failed.
    void check_retries(Mask lost, Mask read) {
        if (!checked.emplace(lost, read).second) return;
        // Any chunk of the latest plan may fail. In a small layout, we let several fail at once.
        std::set<Mask> failures = {0};
        for (int chunk : set_of(plan(lost))) {
            for (Mask failed : is_small(code) ? failures : std::set<Mask>{0}) {
                if (rule.allows(lost | failed | bit(chunk))) failures.insert(failed | bit(chunk));
            }
        }
        failures.erase(0);
        for (Mask failed : failures) {
            const Mask next = plan(lost | failed);
            if ((next & ~read & parities) == 0) {
                current_case +=
                    ", lost " + std::to_string(lost) + ", failed " + std::to_string(failed);
                insist(false);
            }
            check_retries(lost | failed, (read & ~failed) | next);
        }
    }

    const ErasureCodeInterfaceRef &code;
    const LossRule rule;
    const Mask wanted, all, parities;
    std::unordered_map<Mask, Mask> plans;
    std::set<std::pair<Mask, Mask>> checked;
};

// A parity holds the attributes, and is never empty. An OSD aborts if a retry lacks either.
inline void every_retry_reads_a_new_parity() {
    std::vector<string> layouts = {"k=7 groups=3 globals=2 locality=all",
                                   "k=10 groups=3 globals=2 locality=all",
                                   "k=9 groups=3 globals=3 locality=all", "k=12 groups=2 globals=2",
                                   "k=4 groups=2 globals=2 local=2"};
    layouts.insert(layouts.end(), std::begin(SMALL_LAYOUTS), std::end(SMALL_LAYOUTS));
    for (const string &keys : layouts) {
        const auto code = load(keys);
        const Mask all = all_chunks(code);
        for (Mask wanted = 1; wanted <= all; wanted++) {
            if (!is_small(code) && std::popcount(wanted) > 2) continue;
            current_case = keys + ", wanted " + std::to_string(wanted);
            // A client reads data, whether it is lost or not. A recovery wants only lost chunks.
            const bool is_data = (wanted & ~data_chunks(code)) == 0;
            RetryModel model(code, wanted);
            model.check_losses_with(wanted);
            if (is_data && (is_small(code) || std::has_single_bit(wanted))) {
                model.check_losses_with(0);
            }
        }
    }
}

inline void optimised_pools_rebuild_data_from_its_group() {
    for (const char *keys : {"k=12 groups=2 globals=2", "k=9 groups=3 globals=2"}) {
        const auto code = load(keys);
        for (Mask group : LossRule(code).groups) {
            for (int chunk : set_of(group & data_chunks(code))) {
                shard_id_set reads;
                const auto left = ids_of(all_chunks(code) & ~bit(chunk));
                insist(code->minimum_to_decode(ids_of(bit(chunk)), left, reads, nullptr) == 0);
                insist(mask_of(reads) == (group & ~bit(chunk)));
            }
        }
    }
}
