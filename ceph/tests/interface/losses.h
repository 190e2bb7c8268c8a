// Every loss of small layouts, through the calls that both releases have.
#pragma once

#include "support.h"

inline const char *const SMALL_LAYOUTS[] = {
    "k=1 m=2",
    "k=4 m=3",
    "k=3 m=2 field=32",
    "k=4 groups=2 globals=0",
    "k=4 groups=2 globals=2",
    "k=4 groups=2 globals=2 locality=all",
    "k=4 groups=2 globals=2 crush-locality=rack",
    "k=5 groups=2 globals=3 field=16",
    "k=4 groups=2 globals=2 local=2 locality=all crush-locality=rack",
    "k=7 groups=3 globals=2 crush-locality=rack",
};

// One wanted chunk may be within reach even when the stripe is not.
inline void check_single_repairs(const ErasureCodeInterfaceRef &code, const LossRule &rule,
                                 const Lists &stripe, Mask lost) {
    const Mask left = all_chunks(code) & ~lost;
    for (int chunk : set_of(lost)) {
        const auto reads = minimum(code, bit(chunk), left);
        insist(reads || !rule.allows(lost));
        for (Mask group : rule.groups) {
            if (!has(group, chunk) || std::popcount(group & lost) > rule.local) continue;
            insist(reads && std::popcount(*reads) <= std::popcount(group) - rule.local);
        }
        Lists decoded;
        const int result = code->decode({chunk}, only(stripe, reads.value_or(left)), &decoded, 0);
        insist(result == (reads ? 0 : -EIO));
        if (reads) insist(decoded.at(chunk) == stripe.at(chunk));
    }
}

inline void every_loss_follows_the_counting_rule() {
    for (const string keys : SMALL_LAYOUTS) {
        const auto code = load(keys);
        const LossRule rule(code);
        const Mask all = all_chunks(code);
        const int total = std::popcount(all), data = std::popcount(data_chunks(code));
        const bufferlist content = random_bytes(data * 128);
        const Lists stripe = encoded(code, content);
        int fewest_fatal = total;
        for (Mask lost = 0; lost <= all; lost++) {
            current_case = keys + ", lost " + std::to_string(lost);
            const Mask left = all & ~lost;
            const auto reads = minimum(code, data_chunks(code), left);
            insist(reads.has_value() == rule.allows(lost));
            insist(minimum(code, all, left).has_value() == rule.allows(lost));

            Lists decoded;
            bufferlist joined;
            const int result = code->decode(set_of(all), only(stripe, left), &decoded, 0);
            if (reads) {
                insist(result == 0 && decoded == stripe && std::popcount(*reads) == data);
                insist(code->decode_concat(only(stripe, *reads), &joined) == 0);
                insist(joined == content);
            } else {
                insist(result == -EIO && code->decode_concat(only(stripe, left), &joined) == -EIO);
                fewest_fatal = std::min(fewest_fatal, std::popcount(lost));
            }
            check_single_repairs(code, rule, stripe, lost);
        }
        const int cephs_default = data + std::min(1, total - data - 1);
        insist(stoi(code->get_profile().at("safe_min_size")) ==
               std::max(cephs_default, total - fewest_fatal + 1));
    }
}

inline void no_set_of_reads_is_cheaper() {
    std::mt19937 random(2);
    for (const char *keys : {"k=4 m=3", "k=4 groups=2 globals=2 crush-locality=rack"}) {
        const auto code = load(keys);
        const Mask all = all_chunks(code);
        for (int round = 0; round < 100; round++) {
            const Mask lost = all & random() & random(), wanted = all & random() & random();
            std::map<int, int> costs;
            for (int chunk : set_of(all & ~lost)) costs[chunk] = static_cast<int>(random() % 20);
            auto price = [&](Mask chunks) {
                int sum = 0;
                for (int chunk : set_of(chunks)) sum += costs.at(chunk);
                return sum;
            };
            std::optional<int> best;
            for (Mask some = 0; some <= all; some++) {
                if ((some & lost) != 0 || (wanted & ~lost & ~some) != 0) continue;
                if (!minimum(code, wanted, some)) continue;
                best = std::min(price(some), best.value_or(price(some)));
            }
            std::set<int> reads;
            const int result = code->minimum_to_decode_with_cost(set_of(wanted), costs, &reads);
            insist(result == (best ? 0 : -EIO));
            if (!best) continue;
            insist(minimum(code, wanted, mask_of(reads)) && price(mask_of(reads)) == *best);
        }
    }
}

// The figures of the manual. Both codes have the same number of chunks, in groups of the same size.
inline void more_losses_are_survived_than_by_lrc() {
    const std::pair<string, string> pairs[] = {
        {"k=4 groups=2 globals=2 locality=all", "k=4 m=2 l=3"},
        {"k=12 groups=2 globals=2 locality=all", "k=12 m=2 l=7"},
    };
    for (const auto &[our_keys, their_keys] : pairs) {
        const auto ours = load(our_keys), theirs = load(their_keys, "lrc");
        const Mask all = all_chunks(ours);
        insist(all_chunks(theirs) == all);
        for (int size : {3, 4}) {
            int losses = 0, by_us = 0, by_them = 0;
            for (Mask lost = 0; lost <= all; lost++) {
                if (std::popcount(lost) != size) continue;
                losses++;
                by_us += minimum(ours, data_chunks(ours), all & ~lost) ? 1 : 0;
                by_them += minimum(theirs, data_chunks(theirs), all & ~lost) ? 1 : 0;
            }
            std::cout << "  " << our_keys << " survives " << by_us << " of " << losses
                      << " losses of " << size << ", and lrc " << by_them << "\n";
            insist(by_us > by_them);
        }
    }
}
