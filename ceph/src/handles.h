// Smart pointers that free the handles of the C ABI.
#pragma once

#include <memory>
#include <string>

#include "errors.h"

namespace maxrec {

struct FreeHandle {
    void operator()(maxrec_codec *codec) const { maxrec_codec_free(codec); }
    void operator()(maxrec_plan *plan) const { maxrec_plan_free(plan); }
    void operator()(maxrec_update *update) const { maxrec_update_free(update); }
};

template <class Handle> using Owned = std::unique_ptr<Handle, FreeHandle>;

inline Owned<maxrec_codec> make_codec(const std::string &text, uint32_t flags = 0) {
    maxrec_codec *codec = nullptr;
    check(maxrec_codec_new(text.c_str(), flags, &codec));
    return Owned<maxrec_codec>(codec);
}

} // namespace maxrec
