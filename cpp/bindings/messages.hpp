// A Message as a str, which carries its mentions if it has any.
#pragma once

#include <pybind11/pybind11.h>

#include <fastpdip/message.hpp>

template <>
struct pybind11::detail::type_caster<fastpdip::Message> {
  PYBIND11_TYPE_CASTER(fastpdip::Message, const_name("str"));

  static handle cast(const fastpdip::Message& message, return_value_policy /*policy*/,
                     handle /*parent*/) {
    str plain(message.data(), message.size());
    if (message.mentions.empty()) return plain.release();
    list mentions;
    for (const fastpdip::Mention& each : message.mentions) {
      mentions.append(pybind11::make_tuple(each.datum, each.axis, each.index, each.offset));
    }
    object carrier = module_::import("fastpdip._input.messages").attr("Message")(plain);
    carrier.attr("mentions") = mentions;
    return carrier.release();
  }
};
