//! Puts an error and its causes in one line, for a person.

/// Some libraries give the same words as an error and as its cause: then only the fuller of the two is kept.
pub fn described(error: &anyhow::Error) -> String {
    let mut causes: Vec<String> = error.chain().map(ToString::to_string).collect();
    causes.dedup_by(|cause, effect| {
        if cause.ends_with(effect.as_str()) {
            std::mem::swap(cause, effect);
        }
        effect.ends_with(cause.as_str())
    });
    causes.join(": ")
}

#[test]
fn a_cause_is_given_once_and_none_is_lost() {
    for (effect, cause, told) in [
        ("a.csv", "is empty", "a.csv: is empty"),
        ("cannot write: disk full", "disk full", "cannot write: disk full"),
        ("a.csv", "no room for a.csv", "no room for a.csv"),
    ] {
        assert_eq!(described(&anyhow::anyhow!(cause).context(effect)), told);
    }
}
