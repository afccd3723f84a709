//! Runs the `fdlgen` program, and outside tools, in a folder of the test's own.

pub(crate) mod cases;
pub(crate) mod dice;

use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::{Command, Output},
};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const ENGINES: [&str; 3] = ["rust", "verilator", "icarus"];

pub(crate) fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub(crate) fn example(name: &str) -> String {
    fs::read_to_string(repository().join(format!("examples/{name}.toml"))).unwrap()
}

pub(crate) fn example_names() -> Vec<String> {
    let files =
        fs::read_dir(repository().join("examples")).unwrap().map(|file| file.unwrap().file_name());
    let mut names: Vec<_> =
        files.filter_map(|file| Some(file.to_str()?.strip_suffix(".toml")?.to_owned())).collect();
    names.sort();
    assert!(names.len() >= 9);
    names
}

/// Its path has a space and an accent, so every test covers both.
pub(crate) struct Folder(TempDir);

pub(crate) struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub errors: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            out: text(&output.stdout),
            errors: text(&output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.out, self.errors);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, words: &[&str]) -> Self {
        let all = format!("{}{}", self.out, self.errors);
        words.iter().for_each(|word| assert!(all.contains(word), "no `{word}` in:\n{all}"));
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|error| panic!("{error}:\n{}{}", self.out, self.errors))
    }
}

impl Folder {
    /// With `design` as `design.toml`.
    pub(crate) fn with(design: &str) -> Self {
        Self::named("fdl café ", design)
    }

    /// For outside tools that cannot take an awkward path.
    pub(crate) fn plain(design: &str) -> Self {
        Self::named("fdl", design)
    }

    fn named(prefix: &str, design: &str) -> Self {
        let folder = Self(tempfile::Builder::new().prefix(prefix).tempdir().unwrap());
        folder.write("design.toml", design);
        folder
    }

    /// Generates the design, and writes its Verilog with `from` replaced by `to` as `edited.v`.
    pub(crate) fn plant(&self, from: &str, to: &str) {
        let verilog =
            self.read(&format!("{}.v", self.json("gen", "-o .")["name"].as_str().unwrap()));
        assert!(verilog.contains(from), "{from}");
        self.write("edited.v", verilog.replace(from, to));
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Writes a shell script that stands in for a tool, and returns its path.
    pub(crate) fn script(&self, name: &str, body: &str) -> PathBuf {
        self.write(name, format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
        self.path(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn files(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `line` is split as a shell would split it. `fdlgen` is the program under test.
    pub(crate) fn command(&self, line: &str) -> Command {
        let words = shlex::split(line).unwrap();
        let mut command = Command::new(if words[0] == "fdlgen" {
            env!("CARGO_BIN_EXE_fdlgen")
        } else {
            &words[0]
        });
        command.args(&words[1..]).current_dir(self.0.path());
        command
    }

    /// A tool that is missing fails the test.
    pub(crate) fn run(&self, line: &str) -> Ran {
        self.run_with(&[], line)
    }

    /// As [`Self::run`], with these environment variables.
    pub(crate) fn run_with(&self, variables: &[(&str, &Path)], line: &str) -> Ran {
        self.command(line)
            .envs(variables.iter().copied())
            .output()
            .unwrap_or_else(|error| panic!("{line}: {error}; `make tools` installs it"))
            .into()
    }

    /// Runs a command on `design.toml` that must succeed.
    #[track_caller]
    pub(crate) fn json(&self, command: &str, arguments: &str) -> Value {
        self.run(&format!("fdlgen {command} design.toml --json {arguments}")).exits(0).json()
    }
}

#[track_caller]
pub(crate) fn assert_close(actual: f64, expected: f64, tolerance: f64, what: &str) {
    assert!(
        (actual - expected).abs() <= tolerance * expected.abs(),
        "{what}: {actual:e}, not {expected:e}"
    );
}

#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub(crate) fn wait_until(condition: impl Fn() -> bool) {
    let start = std::time::Instant::now();
    while !condition() {
        assert!(start.elapsed() < std::time::Duration::from_secs(120));
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
}
