#include "profile.h"

#include <algorithm>
#include <charconv>
#include <sstream>

namespace maxrec {
namespace {

using std::string;
using KeyList = std::initializer_list<const char *>;

const KeyList NUMBER_KEYS = {"k", "m", "groups", "globals", "local", "field"};
const KeyList NAME_KEYS = {"locality", "construction"};
const KeyList OTHER_KEYS = {
    "descriptor",
    "placement",
    "safe_min_size",
    "plugin",
    "directory",
    "stripe_unit",
    // Rook puts this key in every profile. It has no effect.
    "technique",
    "crush-root",
    "crush-failure-domain",
    "crush-device-class",
    "crush-locality",
#if CEPH_RELEASE >= 19
    "crush-num-failure-domains",
    "crush-osds-per-failure-domain",
#endif
};

void refuse_unknown_keys(const ProfileKeys &keys) {
    ProfileKeys unknown = keys;
    string known;
    for (const KeyList &list : {NUMBER_KEYS, NAME_KEYS, OTHER_KEYS}) {
        for (const char *key : list) {
            unknown.erase(key);
            known.append(" ").append(key);
        }
    }
    if (unknown.empty()) return;
    refuse("unknown key '" + unknown.begin()->first + "'; the valid keys are:" + known);
}

int number(const string &key, const string &text) {
    int value = -1;
    const char *end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc() || stop != end || value < 0 || value > 9999) {
        refuse(key + "=" + text + " is not a whole number from 0 to 9999");
    }
    return value;
}

// Returns the keys that describe the layout, in a standard spelling. Values may hold no
// punctuation, because they are pasted into a spec, where a comma would start another option.
ProfileKeys layout_keys(const ProfileKeys &keys) {
    ProfileKeys layout;
    for (const char *key : NUMBER_KEYS) {
        if (keys.contains(key)) layout[key] = std::to_string(number(key, keys.at(key)));
    }
    for (const char *key : NAME_KEYS) {
        if (!keys.contains(key)) continue;
        string &name = layout[key];
        for (unsigned char c : keys.at(key)) {
            if (!std::isalnum(c) && c != '-') {
                refuse(key + ("=" + keys.at(key)) +
                       " is not a name: use only letters, digits and hyphens");
            }
            name += static_cast<char>(std::tolower(c));
        }
    }
    return layout;
}

string spec_of(const ProfileKeys &layout) {
    auto needed = [&](const string &key) {
        if (layout.contains(key)) return layout.at(key);
        refuse("the key " + key + " is missing; give k and m, or k, groups and globals");
    };
    string spec = needed("k") + "+";
    if (layout.contains("groups") || layout.contains("globals")) {
        spec += needed("groups") + "+";
        spec += needed("globals");
    } else {
        spec += needed("m");
    }
    for (const char *key : {"local", "locality", "construction", "field"}) {
        if (layout.contains(key)) spec += string(",") + key + "=" + layout.at(key);
    }
    return spec;
}

// Ceph splits a profile at commas and equals signs, so a stored descriptor uses / and : instead.
string respelled(string text, const char (&from)[3], const char (&to)[3]) {
    std::replace(text.begin(), text.end(), from[0], to[0]);
    std::replace(text.begin(), text.end(), from[1], to[1]);
    return text;
}

ProfileKeys layout_of(const maxrec_codec *codec) {
    const size_t groups = maxrec_codec_groups(codec), parities = maxrec_codec_parity_shards(codec);
    ProfileKeys options = {{"local", "1"}, {"locality", "data"}};
    std::istringstream descriptor(maxrec_codec_descriptor(codec));
    for (string option; std::getline(descriptor, option, ',');) {
        const size_t sign = option.find('=');
        if (sign != string::npos) options[option.substr(0, sign)] = option.substr(sign + 1);
    }
    ProfileKeys layout = {{"k", std::to_string(maxrec_codec_data_shards(codec))},
                          {"m", std::to_string(parities)},
                          {"construction", options.at("construction")},
                          {"field", options.at("field")}};
    if (groups == 0) return layout;
    layout["groups"] = std::to_string(groups);
    layout["globals"] = std::to_string(parities - groups * std::stoul(options.at("local")));
    layout["local"] = options.at("local");
    layout["locality"] = options.at("locality");
    return layout;
}

[[noreturn]] void refuse_mismatch(const ProfileKeys &given, const ProfileKeys &pinned,
                                  const string &key) {
    const string actual = pinned.contains(key) ? key + "=" + pinned.at(key) : "no " + key;
    refuse(key + "=" + given.at(key) + " does not agree with the code " + pinned.at("descriptor") +
           ", which has " + actual + (key == "m" ? ": m counts local and global parities" : ""));
}

// Fills in the defaults, as Ceph's own plug-ins do.
CrushKeys read_crush_keys(ProfileKeys &keys) {
    auto text = [&](const char *key, const char *fallback) {
        if (keys[key].empty()) keys[key] = fallback;
        return keys[key];
    };
    auto optional = [&](const char *key) { return keys.contains(key) ? keys.at(key) : ""; };
    auto count = [&](const char *key) {
        return optional(key).empty() ? 0 : number(key, keys[key]);
    };
    const CrushKeys crush = {
        text("crush-root", "default"),      text("crush-failure-domain", "host"),
        text("crush-device-class", ""),     optional("crush-locality"),
        count("crush-num-failure-domains"), count("crush-osds-per-failure-domain")};
    if (crush.locality == crush.failure_domain) {
        refuse("crush-locality=" + crush.locality + " must be larger than crush-failure-domain");
    }
    return crush;
}

void check_failure_domains(const CrushKeys &crush, int total) {
    if (crush.failure_domains == 0 && crush.osds_per_failure_domain <= 1) return;
    const string keys = "crush-num-failure-domains and crush-osds-per-failure-domain ";
    if (!crush.locality.empty()) refuse(keys + "cannot be used with crush-locality");
    const int places = crush.failure_domains * std::max(crush.osds_per_failure_domain, 1);
    if (places >= total) return;
    refuse(keys + "allow only " + std::to_string(places) + " OSDs, and the layout has " +
           std::to_string(total) + " shards");
}

// The min_size that Ceph gives a new pool, which assumes that any k shards determine the data.
int default_min_size(const ChunkCoder &coder) {
    return std::min(coder.data_count() + 1, coder.total_count() - 1);
}

int safe_min_size(const ChunkCoder &coder) {
    const int distance = static_cast<int>(maxrec_codec_guaranteed_distance(coder.codec()));
    return std::max(default_min_size(coder), coder.total_count() - std::max(distance - 1, 0));
}

} // namespace

PoolProfile read_profile(const ProfileKeys &given) {
    refuse_unknown_keys(given);
    PoolProfile profile;
    profile.keys = given;
    profile.crush = read_crush_keys(profile.keys);

    const ProfileKeys layout = layout_keys(given);
    const bool is_pinned = given.contains("descriptor");
    const string descriptor = is_pinned
                                  ? respelled(given.at("descriptor"), "/:", ",=")
                                  : maxrec_codec_descriptor(make_codec(spec_of(layout)).get());
    profile.coder = ChunkCoder::shared(descriptor, !profile.crush.locality.empty());
    const ChunkCoder &coder = *profile.coder;
    check_failure_domains(profile.crush, coder.total_count());

    ProfileKeys pinned = layout_of(coder.codec());
    pinned["descriptor"] = respelled(maxrec_codec_descriptor(coder.codec()), ",=", "/:");
    pinned["safe_min_size"] = std::to_string(safe_min_size(coder));
    if (!coder.racks().empty()) pinned["placement"] = to_text(coder.racks());

    ProfileKeys claims = layout;
    if (given.contains("placement")) claims["placement"] = given.at("placement");
    // In a stored profile we replace safe_min_size without checking it. A later library may prove
    // that the same code survives more losses, and so give a lower value.
    if (given.contains("safe_min_size") && !is_pinned) {
        claims["safe_min_size"] = given.at("safe_min_size");
    }
    for (const auto &[key, value] : claims) {
        if (!pinned.contains(key) || pinned.at(key) != value) refuse_mismatch(given, pinned, key);
    }
    for (const auto &[key, value] : pinned) profile.keys[key] = value;

    if (!given.contains("safe_min_size") && safe_min_size(coder) > default_min_size(coder)) {
        profile.warning = "Ceph's min_size of " + std::to_string(default_min_size(coder)) +
                          " is too low for this layout; for each pool, run 'ceph osd pool set POOL"
                          " min_size " +
                          pinned.at("safe_min_size") + "'";
    }
    return profile;
}

} // namespace maxrec
