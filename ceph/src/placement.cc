#include "placement.h"

#include <algorithm>
#include <optional>

#include "errors.h"

namespace maxrec {
namespace {

// Adds the ungrouped shards until each rack has `width`. Fails if any but the last rack has fewer.
std::optional<RackShards> fill_to(size_t width, RackShards racks,
                                  const std::vector<size_t> &ungrouped) {
    size_t rack = 0;
    for (size_t shard : ungrouped) {
        while (rack < racks.size() && racks[rack].size() == width) rack++;
        if (rack == racks.size()) racks.emplace_back();
        racks[rack].push_back(shard);
    }
    auto is_full = [width](const auto &shards) { return shards.size() == width; };
    if (!std::all_of(racks.begin(), racks.end() - 1, is_full)) return std::nullopt;
    return racks;
}

} // namespace

RackShards assign_racks(const maxrec_codec *codec) {
    RackShards groups(maxrec_codec_groups(codec));
    if (groups.empty()) refuse("crush-locality needs a layout with groups");

    const size_t total = maxrec_codec_total_shards(codec);
    std::vector<size_t> ungrouped;
    for (size_t shard = 0; shard < total; shard++) {
        int32_t group = MAXREC_NO_GROUP;
        check(maxrec_codec_shard(codec, shard, nullptr, &group));
        (group == MAXREC_NO_GROUP ? ungrouped : groups[group]).push_back(shard);
    }

    const size_t longest = groups.front().size();
    const size_t even = (total + groups.size() - 1) / groups.size();
    for (size_t width = std::max(longest, even); width >= longest; width--) {
        if (auto racks = fill_to(width, groups, ungrouped)) return *racks;
    }
    refuse("crush-locality needs the same number of shards in every rack but the last, and this "
           "layout's groups are " +
           to_text(groups) + "; choose a layout whose groups are equal");
}

std::string to_text(const RackShards &racks) {
    std::string text;
    for (const auto &shards : racks) {
        for (size_t shard : shards) text += std::to_string(shard) + '.';
        text.back() = '/';
    }
    text.pop_back();
    return text;
}

} // namespace maxrec
