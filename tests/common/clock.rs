//! A system clock that is wrong for one process, through libfaketime.

use std::process::Command;

pub struct FakeClock(tempfile::TempDir);

impl FakeClock {
    pub fn new(ahead_s: i64) -> Self {
        let clock = Self(tempfile::tempdir().unwrap());
        clock.set(ahead_s);
        clock
    }

    /// A process that is running sees a step.
    pub fn set(&self, ahead_s: i64) {
        let [draft, offset] = ["draft", "offset"].map(|name| self.0.path().join(name));
        std::fs::write(&draft, format!("{ahead_s:+}")).unwrap();
        std::fs::rename(draft, offset).unwrap();
    }

    /// The binary, by this clock. The times of its files stay true, as they do when a real clock steps.
    pub fn fogwarn(&self) -> Command {
        let mut command = super::fogwarn();
        command.env("LD_PRELOAD", "/usr/$LIB/faketime/libfaketimeMT.so.1");
        command.env("FAKETIME_TIMESTAMP_FILE", self.0.path().join("offset"));
        command.envs(
            ["FAKETIME_NO_CACHE", "FAKETIME_DONT_FAKE_MONOTONIC", "NO_FAKE_STAT"].map(|name| (name, "1")),
        );
        command
    }
}
