// Which of Ceph's chunks holds which shard. Pools store their chunks by this order, so it is
// frozen.
#pragma once

#include <string>
#include <vector>

#include <maxrec.h>

namespace maxrec {

// The shards of each rack. Chunks are numbered through the racks in turn. A CRUSH rule takes as
// many chunks from every rack, until it has enough, so only the last rack may be shorter.
using RackShards = std::vector<std::vector<size_t>>;

// One rack for each group. Globals outside the groups fill those racks evenly if they can, and
// otherwise spill into further ones.
RackShards deal_to_racks(const maxrec_codec *codec);

// Such as "0.1.4.6/2.3.5.7".
std::string to_text(const RackShards &racks);

} // namespace maxrec
