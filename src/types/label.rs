//! Enums whose variants are printed by name.

/// Declares an enum whose variants are named in snake case in printed output, settings and metric labels.
macro_rules! labelled {
    ($(#[$meta:meta])* $name:ident { $($variants:tt)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        #[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
        #[serde(rename_all = "snake_case")]
        #[strum(serialize_all = "snake_case")]
        #[non_exhaustive]
        pub enum $name { $($variants)* }

        impl $name {
            /// Every variant; `variant as usize` is its index.
            #[allow(dead_code, reason = "not every such enum is iterated over")]
            pub(crate) const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;

            /// Its name in printed output, settings and metric labels.
            #[allow(dead_code, reason = "some are only displayed")]
            pub fn label(self) -> &'static str {
                self.into()
            }
        }
    };
}
pub(crate) use labelled;
