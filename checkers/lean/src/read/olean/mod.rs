//! Compiled modules, read in place. Every pointer, tag and length is checked, and no cached hash is used.

mod declarations;
mod objects;
mod parts;
mod terms;

use std::path::Path;

use objects::Olean;
use parts::Part;

use super::Module;
use crate::syntax::{Component, Damaged, Read, Source};

/// A module that another imports.
pub struct Wanted {
    pub components: Vec<String>,
    pub is_public: bool,
}

/// The module at `path`, with its imports still to be found. The error says which file is wrong, and how.
pub fn read(path: &Path) -> Result<(Module, Vec<Wanted>), String> {
    let damaged = |Damaged| "it is damaged or cut short: build it again".to_string();
    let mut olean = Olean::new(Part::open(path)?);
    // Of a `module`, only the private part has every declaration and proof.
    if olean.root().and_then(|root| root.flag(0)).map_err(damaged)? {
        for suffix in [".server", ".private"] {
            let mut name = path.as_os_str().to_owned();
            name.push(suffix);
            let part = Part::open(name.as_ref()).and_then(|part| olean.add(part).map_err(damaged));
            part.map_err(|fault| format!("its {suffix} part: {fault}"))?;
        }
    }
    let (wanted, declarations) = (imports(&olean), olean.declarations());
    let (wanted, declarations) = (wanted.map_err(damaged)?, declarations.map_err(damaged)?);
    let (path, bytes, source, imports) = (path.into(), olean.bytes(), Box::new(olean), Vec::new());
    Ok((Module { name: None, path, bytes, source, declarations, imports }, wanted))
}

fn imports(olean: &Olean) -> Read<Vec<Wanted>> {
    let import = |at: Read<_>| {
        let import = olean.constructor(at?, 0, 1)?;
        let components = (olean as &dyn Source).components(import.field(0)?)?;
        let text = |it| if let Component::Text(text) = it { Ok(text.into()) } else { Err(Damaged) };
        let components = components.into_iter().map(text).collect::<Read<_>>()?;
        Ok(Wanted { components, is_public: import.flag(1)? })
    };
    olean.array(olean.root()?.field(0)?)?.map(import).collect()
}
