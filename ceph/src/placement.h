// Decides which of Ceph's chunks holds which shard, in a pool with racks. Existing pools are stored
// in this order, so it must never change.
#pragma once

#include <string>
#include <vector>

#include <maxrec.h>

namespace maxrec {

// The shards of each rack. Ceph numbers the chunks rack by rack. A CRUSH rule takes the same number
// of chunks from each rack until it has enough, so only the last rack may have fewer.
using RackShards = std::vector<std::vector<size_t>>;

// Gives each group a rack. Global parities that are in no group share those racks if they can fill
// them evenly. Otherwise they go to further racks.
RackShards assign_racks(const maxrec_codec *codec);

// The value of the profile's `placement` key, such as "0.1.4.6/2.3.5.7".
std::string to_text(const RackShards &racks);

} // namespace maxrec
