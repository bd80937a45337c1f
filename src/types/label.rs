//! Enums whose variants are printed by name.

/// What each such enum can do, for code that handles any of them.
pub trait Labelled: Copy {
    fn parse(word: &str) -> Option<Self>;
    fn word(self) -> &'static str;
}

/// Declares an enum whose variants each have a name in printed output and metric labels.
macro_rules! labelled {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $label:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $label)] $variant,)*
        }

        impl $name {
            /// Every variant; `variant as usize` is its index.
            #[allow(dead_code, reason = "not every such enum is iterated over")]
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(crate) fn from_label(label: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|variant| variant.label() == label)
            }

            /// Its name in printed output, settings and metric labels.
            pub fn label(self) -> &'static str {
                match self {
                    $(Self::$variant => $label,)*
                }
            }
        }

        impl $crate::types::Labelled for $name {
            fn parse(word: &str) -> Option<Self> {
                Self::from_label(word)
            }

            fn word(self) -> &'static str {
                self.label()
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.label())
            }
        }
    };
}
pub(crate) use labelled;
