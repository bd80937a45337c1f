//! A word of a stored event, which a later version of the program may have written.

use std::str::FromStr;

/// No longer word is kept.
const MAX_CHARS: usize = 40;

#[derive(Clone, Debug, PartialEq)]
pub enum Label<T> {
    Known(T),
    /// It is stored and passed on as it is, and shown as `unknown`.
    Unknown(Box<str>),
}

impl<T: Copy + FromStr + Into<&'static str>> Label<T> {
    pub fn parse(word: &str) -> Self {
        word.parse().map_or_else(|_| Self::Unknown(word.chars().take(MAX_CHARS).collect()), Self::Known)
    }

    pub fn known(&self) -> Option<T> {
        match self {
            Self::Known(known) => Some(*known),
            Self::Unknown(_) => None,
        }
    }

    pub fn stored(&self) -> &str {
        match self {
            Self::Known(known) => (*known).into(),
            Self::Unknown(word) => word,
        }
    }

    /// It is always a word of the project's own.
    pub fn shown(&self) -> &'static str {
        self.known().map_or("unknown", T::into)
    }
}

impl<T> From<T> for Label<T> {
    fn from(known: T) -> Self {
        Self::Known(known)
    }
}

impl<T: PartialEq> PartialEq<T> for Label<T> {
    fn eq(&self, other: &T) -> bool {
        matches!(self, Self::Known(known) if known == other)
    }
}
