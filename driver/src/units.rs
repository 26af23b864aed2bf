//! The units that have been compiled so far, and what each file among them provides.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::FileId;
use seam_base::limits::spend;
use seam_frontend::Emitted;
use seam_frontend::prompt::{Additions, History};
use seam_linker::{Interface, Object, Type, TypeExport, Types, infer_effects};

use crate::inputs::Inputs;
use crate::native::c0::Lacking;
use crate::sources::{Dependency, Fingerprint, Sources};

/// The three lists have an entry for each unit.
#[derive(Clone, Default)]
pub(crate) struct CompiledUnits {
    pub objects: Vec<Object>,
    pub origins: Vec<Origin>,
    pub additions: Vec<Additions>,
    /// The abstract types that have a name. The program's own come first, as they do for the linker.
    pub handles: Vec<TypeExport>,
    pub lacking: Vec<Lacking>,
    /// The unit that has each file's definitions.
    owners: FxHashMap<FileId, usize>,
    /// How many of the objects have had their effects inferred.
    published: usize,
    twins: Twins,
}

/// What a unit was made from.
#[derive(Clone)]
pub(crate) struct Origin {
    pub files: Vec<FileId>,
    /// Set if it comes from an object file, whose copy of a secret source is blank.
    pub stored_fingerprint: Option<Fingerprint>,
}

impl Origin {
    pub fn fingerprint(&self, sources: &Sources) -> Fingerprint {
        self.stored_fingerprint.unwrap_or_else(|| sources.fingerprint(&self.files))
    }
}

/// An object file holds all that its sources use, so a module can arrive twice.
#[derive(Clone, Default)]
struct Twins {
    /// The units that have each fingerprint.
    by_fingerprint: FxHashMap<Fingerprint, Vec<usize>>,
    /// How many units that table covers. A program with no object files never needs it.
    covered: usize,
    /// From the files of a later copy to those of the first.
    originals: FxHashMap<FileId, FileId>,
}

impl CompiledUnits {
    pub fn add(&mut self, emitted: Emitted, origin: Origin) {
        self.owners.extend(origin.files.iter().map(|&file| (file, self.objects.len())));
        self.objects.push(emitted.object);
        self.additions.push(emitted.additions);
        self.origins.push(origin);
    }

    /// Whether the module is here already. If so, its files now stand for those of that copy.
    pub fn merge_with_twin(&mut self, origin: &Origin, sources: &Sources) -> bool {
        for (index, known) in self.origins.iter().enumerate().skip(self.twins.covered) {
            self.twins.by_fingerprint.entry(known.fingerprint(sources)).or_default().push(index);
        }
        self.twins.covered = self.origins.len();

        let candidates = self.twins.by_fingerprint.get(&origin.fingerprint(sources));
        let mut candidates = candidates.into_iter().flatten().map(|&index| &self.origins[index]);
        let Some(first) = candidates.find(|known| self.means_the_same(known, origin, sources))
        else {
            return false;
        };
        self.twins.originals.extend(origin.files.iter().copied().zip(first.files.iter().copied()));
        true
    }

    /// Whether two copies of one text are one module. They are not if their relatives differ.
    fn means_the_same(&self, one: &Origin, other: &Origin, sources: &Sources) -> bool {
        let relatives = |origin: &Origin| -> Vec<_> {
            origin.files.iter().flat_map(|&file| self.relatives_of(file, sources)).collect()
        };
        spend(1);
        let (ours, theirs) = (relatives(one), relatives(other));
        // Version 1 of the object format records none, since its modules took nothing from them.
        ours == theirs || ours.is_empty() || theirs.is_empty()
    }

    /// The files whose declarations `module` may read, in the order of its `use`s.
    pub fn relatives_of(&self, module: FileId, sources: &Sources) -> Vec<FileId> {
        let Some(language) = sources[module].language().filter(|it| it.has_relatives) else {
            return Vec::new();
        };
        let used = sources[module].uses.iter().filter_map(Dependency::file);
        let parts = used.flat_map(|id| self.parts_of(id, sources));
        parts.filter(|&id| sources[id].language() == Some(language)).collect()
    }

    /// Gives the newest units their inferred effects, so that the modules which use them see those.
    pub fn publish(&mut self, types: &mut Types) {
        infer_effects(&mut self.objects[self.published..], types);
        self.published = self.objects.len();
    }

    pub fn name_handles(&mut self, types: &Types) {
        let named = self.objects.iter().rev().flat_map(|object| &object.type_exports);
        let handles =
            named.filter(|named| named.is_c && matches!(types[named.ty], Type::Handle(_)));
        self.handles = handles.cloned().collect();
    }

    /// The files that the user named, and those that count as part of them.
    pub fn named(&self, inputs: &Inputs, sources: &Sources) -> Vec<FileId> {
        inputs.named.iter().flat_map(|&id| self.parts_of(id, sources)).collect()
    }

    /// What each of a module's uses provides.
    pub fn used_by(&self, module: FileId, sources: &Sources, history: History) -> Vec<Interface> {
        let provided = |dependency: &Dependency| match dependency {
            Dependency::File(id) => self.of_file(*id, sources),
            Dependency::Library { name, header } => {
                let loaded =
                    history.libraries().iter().find(|it| it.library.as_ref() == Some(name));
                loaded.cloned().unwrap_or_else(|| self.of_library(name, *header))
            }
        };
        sources[module].uses.iter().map(provided).collect()
    }

    /// Like [`Sources::parts_of`], with the first copy of each file that has arrived twice.
    fn parts_of(&self, id: FileId, sources: &Sources) -> Vec<FileId> {
        let mut parts = sources.parts_of(id);
        for part in &mut parts {
            *part = self.twins.originals.get(part).copied().unwrap_or(*part);
        }
        parts
    }

    fn of_library(&self, name: &str, header: Option<FileId>) -> Interface {
        let interface = self.interface(header.as_slice(), |_| true);
        Interface { library: Some(name.into()), ..interface }
    }

    /// A unit may have other files too, whose definitions a use of this one does not bring in.
    fn of_file(&self, id: FileId, sources: &Sources) -> Interface {
        let parts = self.parts_of(id, sources);
        let is_part: FxHashSet<_> = parts.iter().collect();
        self.interface(&parts, |file| is_part.contains(&file))
    }

    /// What the units that own `files` export from the files that are `wanted`.
    fn interface(&self, files: &[FileId], wanted: impl Fn(FileId) -> bool) -> Interface {
        let mut owners: Vec<_> = files.iter().filter_map(|file| self.owners.get(file)).collect();
        owners.dedup();
        let mut interface = Interface::default();
        for &owner in owners {
            let Object { exports, type_exports, .. } = &self.objects[owner];
            let names =
                exports.iter().map(|it| &it.name).chain(type_exports.iter().map(|it| &it.name));
            spend(names.map(|name| 4 + name.len() / 16).sum());
            interface.values.extend(exports.iter().filter(|it| wanted(it.span.file)).cloned());
            interface.types.extend(type_exports.iter().filter(|it| wanted(it.span.file)).cloned());
        }
        interface
    }
}
