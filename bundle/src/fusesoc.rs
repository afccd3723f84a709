use fdlgen_spec::Design;

/// In FuseSoC's CAPI2 format.
pub(crate) fn core_file(design: &Design) -> String {
    include_str!("template.core")
        .replace("@SUMMARY@", &design.summary())
        .replace("@NAME@", design.name())
}
