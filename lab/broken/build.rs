//! Makes each broken program by copying a chapter and applying the edits in `breaks/`. There is no
//! second copy of a chapter to keep up to date, and an edit that no longer fits stops the build.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Break {
    chapter: u32,
    edit: Vec<Edit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Edit {
    file: String,
    find: String,
    replace: String,
}

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=breaks");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    for entry in fs::read_dir("breaks")? {
        let path = entry?.path();
        let folder = out.join(path.file_stem().unwrap_or_default());
        generate(&path, &folder).with_context(|| path.display().to_string())?;
    }
    Ok(())
}

fn generate(recipe: &Path, folder: &Path) -> Result<()> {
    let Break { chapter, edit } = toml::from_str(&read(recipe)?)?;
    let source = PathBuf::from(format!("../../chapters/chapter{chapter}/src"));
    println!("cargo::rerun-if-changed={}", source.display());
    fs::create_dir_all(folder)?;
    for entry in fs::read_dir(source)? {
        let entry = entry?;
        // `include!` allows no module comment, and the title should carry the program's own name.
        let text =
            read(&entry.path())?.replace("//!", "//").replace("CARGO_PKG_NAME", "CARGO_BIN_NAME");
        fs::write(folder.join(entry.file_name()), text)?;
    }
    for Edit { file, find, replace } in edit {
        let text = read(&folder.join(&file))?;
        let count = text.matches(&find).count();
        ensure!(count == 1, "chapter {chapter}'s {file} has {find:?} {count} times, not once");
        fs::write(folder.join(file), text.replace(&find, &replace))?;
    }
    Ok(())
}

fn read(path: &Path) -> Result<String> {
    Ok(fs::read_to_string(path)?.replace('\r', ""))
}
