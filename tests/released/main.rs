//! The two promises: what was released keeps working, and what it stored still opens.

mod api;
#[path = "../common/mod.rs"]
mod common;
mod killed;
mod stored;
mod surface;

use std::collections::BTreeSet;
use std::io::Write;

const LIST: &str = "tests/released/surface.txt";

#[test]
fn all_that_was_released_is_still_there_and_means_the_same() {
    let path = common::project_file(LIST);
    let list = std::fs::read_to_string(&path).unwrap();
    let released: BTreeSet<String> =
        list.lines().filter(|line| !line.starts_with('#')).map(String::from).collect();
    let present = surface::all();

    let missing: Vec<_> = released.difference(&present).collect();
    assert!(missing.is_empty(), "released, and now gone or changed: {missing:#?}");

    if let Ok(release) = std::env::var("RELEASE") {
        let mut file = std::fs::File::options().append(true).open(&path).unwrap();
        let heading =
            if release == "next" { "For the next release".into() } else { format!("Released in {release}") };
        writeln!(file, "# {heading}").unwrap();
        present.difference(&released).for_each(|line| writeln!(file, "{line}").unwrap());
    }
}
