// What the tests of the plug-in's interface share. They reach it only as a daemon does.
#pragma once

#include <bit>
#include <iostream>
#include <optional>
#include <random>
#include <source_location>
#include <sstream>

#include "erasure-code/ErasureCodePlugin.h"
#include "include/buffer.h"

using ceph::bufferlist;
using ceph::bufferptr;
using ceph::ErasureCodeInterfaceRef;
using ceph::ErasureCodeProfile;
using std::string;

// A set of chunks, one bit for each.
using Mask = uint64_t;

inline string plugin_folder;
// What a failure prints, to say which case it was.
inline thread_local string current_case;

inline void insist(bool holds, std::source_location where = std::source_location::current()) {
    if (holds) return;
    std::cerr << where.file_name() << ":" << where.line() << ": failed on " << current_case << "\n";
    std::_Exit(1);
}

inline bool has(Mask chunks, int chunk) { return (chunks >> chunk & 1) != 0; }
inline Mask bit(int chunk) { return Mask{1} << chunk; }

inline ErasureCodeProfile keys_of(const string &text) {
    ErasureCodeProfile keys;
    std::istringstream words(text);
    for (string word; words >> word;) {
        keys[word.substr(0, word.find('='))] = word.substr(word.find('=') + 1);
    }
    return keys;
}

inline int try_load(const string &plugin, ErasureCodeProfile keys, ErasureCodeInterfaceRef &code,
                    std::ostream &messages) {
    auto &registry = ceph::ErasureCodePluginRegistry::instance();
    return registry.factory(plugin, plugin_folder, keys, &code, &messages);
}

inline ErasureCodeInterfaceRef load(const string &keys, const string &plugin = "maxrec") {
    ErasureCodeInterfaceRef code;
    std::ostringstream messages;
    const int result = try_load(plugin, keys_of(keys), code, messages);
    current_case = keys + " " + messages.str();
    insist(result == 0);
    return code;
}

inline bufferlist random_bytes(unsigned length) {
    static std::mt19937 random(1);
    string bytes(length, 0);
    for (char &byte : bytes) byte = static_cast<char>(random());
    bufferlist list;
    list.push_back(ceph::buffer::copy(bytes.data(), length));
    return list;
}

inline int chunk_of(const ErasureCodeInterfaceRef &code, int shard) {
    const auto &mapping = code->get_chunk_mapping();
    return mapping.empty() ? shard : static_cast<int>(mapping.at(shard));
}

inline Mask all_chunks(const ErasureCodeInterfaceRef &code) {
    return bit(static_cast<int>(code->get_chunk_count())) - 1;
}

inline Mask data_chunks(const ErasureCodeInterfaceRef &code) {
    Mask chunks = 0;
    for (int shard = 0; shard < static_cast<int>(code->get_data_chunk_count()); shard++) {
        chunks |= bit(chunk_of(code, shard));
    }
    return chunks;
}

using Lists = std::map<int, bufferlist>;

inline std::set<int> set_of(Mask chunks) {
    std::set<int> set;
    for (; chunks != 0; chunks &= chunks - 1) set.insert(std::countr_zero(chunks));
    return set;
}

template <class Set> Mask mask_of(const Set &set) {
    Mask chunks = 0;
    for (auto chunk : set) chunks |= bit(static_cast<int>(chunk));
    return chunks;
}

inline Lists only(const Lists &stripe, Mask chunks) {
    Lists some;
    for (int chunk : set_of(chunks)) some[chunk] = stripe.at(chunk);
    return some;
}

inline Lists encoded(const ErasureCodeInterfaceRef &code, const bufferlist &content) {
    Lists stripe;
    insist(code->encode(set_of(all_chunks(code)), content, &stripe) == 0);
    return stripe;
}

inline std::optional<Mask> minimum(const ErasureCodeInterfaceRef &code, Mask wanted,
                                   Mask available) {
    std::map<int, std::vector<std::pair<int, int>>> ranges;
    const int result = code->minimum_to_decode(set_of(wanted), set_of(available), &ranges);
    insist(result == 0 || result == -EIO);
    Mask reads = 0;
    for (const auto &[chunk, parts] : ranges) {
        insist(parts == std::vector<std::pair<int, int>>{{0, 1}});
        reads |= bit(chunk);
    }
    insist((reads & ~available) == 0);
    return result == 0 ? std::optional(reads) : std::nullopt;
}

// A layout as the manual describes it, worked out without the library.
class LossRule {
public:
    explicit LossRule(const ErasureCodeInterfaceRef &code) {
        const auto &keys = code->get_profile();
        auto number = [&](const char *key) { return keys.contains(key) ? stoi(keys.at(key)) : 0; };
        const int data = number("k"), count = number("groups");
        local = number("local");
        globals = number("m") - count * local;
        const int members = data + (count > 0 && keys.at("locality") == "all" ? globals : 0);
        groups.resize(count);
        for (int group = 0, member = 0; group < count; group++) {
            const int end = member + members / count + (group < members % count ? 1 : 0);
            for (; member < end; member++) {
                groups[group] |=
                    bit(chunk_of(code, member < data ? member : member + count * local));
            }
            for (int i = 0; i < local; i++) {
                groups[group] |= bit(chunk_of(code, data + group * local + i));
            }
        }
    }

    bool allows(Mask lost) const {
        int left = std::popcount(lost);
        for (Mask group : groups) left -= std::min(local, std::popcount(lost & group));
        return left <= globals;
    }

    std::vector<Mask> groups;
    int local;
    int globals;
};
