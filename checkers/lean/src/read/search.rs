//! Where compiled modules are.

use std::cell::OnceCell;
use std::path::{Component as PathComponent, Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::syntax::{Component, spell};

/// Where Lake puts the modules of a package.
const BUILD: &str = ".lake/build/lib/lean";

pub struct SearchPath {
    folders: Vec<PathBuf>,
    /// Asking Lean for it takes a while, so that waits until a module is in none of the others.
    toolchain: OnceCell<Option<PathBuf>>,
}

/// A module's name and its file.
pub type Found = (String, PathBuf);

impl SearchPath {
    pub fn new(include: &[PathBuf]) -> Self {
        let mut folders = include.to_vec();
        folders.extend(env::var_os("LEAN_PATH").iter().flat_map(env::split_paths));
        folders.push(BUILD.into());
        folders.extend(packages().into_iter().map(|package| package.join(BUILD)));
        folders.retain(|folder| folder.is_dir());
        SearchPath { folders, toolchain: OnceCell::new() }
    }

    fn toolchain(&self) -> Option<&PathBuf> {
        let ask_lean = || {
            let mut lean = Command::new("lean");
            let output = lean.arg("--print-prefix").stdin(Stdio::null()).output().ok()?;
            let prefix = String::from_utf8(output.stdout).ok().filter(|_| output.status.success());
            Some(PathBuf::from(prefix?.trim_end()))
        };
        let find = || env::var_os("LEAN_SYSROOT").map(PathBuf::from).or_else(ask_lean);
        self.toolchain.get_or_init(|| Some(find()?.join("lib/lean"))).as_ref()
    }

    /// Says where a module was looked for.
    pub fn describe(&self) -> &'static str {
        match self.toolchain() {
            Some(_) => "is not on the search path: build it, or give its folder with -I",
            None => {
                "is not on the search path, which has no toolchain: put `lean` on PATH, or set LEAN_SYSROOT"
            }
        }
    }

    /// The file of the module with this name.
    pub fn find(&self, components: &[String]) -> Option<PathBuf> {
        let file = with_olean(relative(components)?);
        let inside = |folder: &PathBuf| Some(folder.join(&file)).filter(|path| path.exists());
        self.folders.iter().find_map(inside).or_else(|| inside(self.toolchain()?))
    }

    /// The module with this name and those beneath it.
    pub fn find_all(&self, name: &str) -> Vec<Found> {
        let Some(relative) = relative(&components(name)) else { return Vec::new() };
        let inside = |folder: &PathBuf| modules_at(folder, &relative);
        let mut found = Vec::from_iter(self.folders.iter().flat_map(inside));
        if found.is_empty() {
            found.extend(self.toolchain().into_iter().flat_map(inside));
        }
        found.sort_by(|a, b| a.0.cmp(&b.0));
        found.dedup_by(|a, b| a.0 == b.0);
        found
    }

    /// The built modules of the project in the current folder.
    pub fn project() -> Vec<Found> {
        let mut found = modules_at(BUILD.as_ref(), "".as_ref());
        found.sort();
        found
    }

    /// The name of the module in `file`, as far as that can be told.
    pub fn name_of(&self, file: &Path) -> String {
        let whole = file.canonicalize().unwrap_or_default();
        let mut folders = self.folders.iter().filter_map(|folder| folder.canonicalize().ok());
        let relative = folders.find_map(|folder| whole.strip_prefix(folder).ok());
        name_at(relative.unwrap_or(file.file_name().unwrap_or_default().as_ref()))
    }
}

/// The folders of the packages that the project in the current folder requires.
fn packages() -> Vec<PathBuf> {
    let manifest = fs::read("lake-manifest.json").unwrap_or_default();
    let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap_or_default();
    let fetched = Path::new(manifest["packagesDir"].as_str().unwrap_or(".lake/packages"));
    let folder = |package: &serde_json::Value| match package["dir"].as_str() {
        Some(local) => Some(local.into()),
        None => {
            let name = package["name"].as_str()?.replace(['«', '»'], "");
            Some(fetched.join(name).join(package["subDir"].as_str().unwrap_or_default()))
        }
    };
    manifest["packages"].as_array().into_iter().flatten().filter_map(folder).collect()
}

/// The parts of a name as a user writes it, where `«` and `»` protect dots.
fn components(name: &str) -> Vec<String> {
    let mut is_quoted = false;
    let parts = name.split(|character| {
        is_quoted = character == '«' || is_quoted && character != '»';
        character == '.' && !is_quoted
    });
    parts.map(|part| part.replace(['«', '»'], "")).collect()
}

/// The path for a name, unless that would lead out of a folder.
fn relative(components: &[String]) -> Option<PathBuf> {
    let is_plain =
        |part: &String| Path::new(part).components().eq([PathComponent::Normal(part.as_ref())]);
    (!components.is_empty() && components.iter().all(is_plain)).then(|| components.iter().collect())
}

fn with_olean(mut path: PathBuf) -> PathBuf {
    path.as_mut_os_string().push(".olean");
    path
}

fn name_at(relative: &Path) -> String {
    let parts =
        Vec::from_iter(relative.with_extension("").iter().map(|it| it.display().to_string()));
    spell(parts.iter().map(|part| Component::Text(part)))
}

/// The modules at and beneath `relative` in `folder`. Links to folders are not followed, since they may loop.
fn modules_at(folder: &Path, relative: &Path) -> Vec<Found> {
    let (mut files, mut pending) = (vec![with_olean(relative.into())], vec![relative.to_owned()]);
    files.retain(|file| folder.join(file).is_file());
    while let Some(inner) = pending.pop() {
        for entry in fs::read_dir(folder.join(&inner)).into_iter().flatten().flatten() {
            let path = inner.join(entry.file_name());
            if entry.file_type().is_ok_and(|it| it.is_dir()) {
                pending.push(path);
            } else if path.extension().is_some_and(|it| it == "olean") {
                files.push(path);
            }
        }
    }
    files.into_iter().map(|file| (name_at(&file), folder.join(file))).collect()
}
