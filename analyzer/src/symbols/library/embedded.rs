//! The index of the base class library that stands in where no SDK is installed.
//! `scripts/generate-index` writes it, and must be run again when a type stored in it changes.

use std::path::PathBuf;
use std::sync::{LazyLock, OnceLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Assembly, Definition, Header, ecma, enter, ids_of};
use crate::Error;
use crate::symbols::catalog::{Catalog, Unit};
use crate::symbols::{Type, TypeId};

/// Larger chunks compress better, and smaller ones leave more undecoded.
const TYPES_PER_CHUNK: usize = 24;

/// The major version of .NET that the index describes.
const VERSION: u32 = 10;

/// Each part is compressed by itself. In a definition, a `TypeId` is an index into the headers.
#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    headers: &'a [u8],
    #[serde(borrow)]
    chunks: Vec<&'a [u8]>,
}

struct Index {
    headers: Vec<Header>,
    chunks: Vec<Chunk>,
}

struct Chunk {
    packed: &'static [u8],
    definitions: OnceLock<Option<Vec<Vec<u8>>>>,
}

static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let stored: Stored =
        postcard::from_bytes(include_bytes!("index.bin")).expect("the embedded index is whole");
    let chunks = stored.chunks.iter().map(|&packed| Chunk { packed, definitions: OnceLock::new() });
    Index {
        headers: unpack(stored.headers).expect("the embedded index is up to date"),
        chunks: chunks.collect(),
    }
});

#[derive(Default)]
pub(super) struct Embedded {
    ids: OnceLock<Vec<Option<TypeId>>>,
}

impl Assembly for Embedded {
    fn headers(&self) -> &[Header] {
        &INDEX.headers
    }

    fn definition(&self, row: u32, _: TypeId, catalog: &Catalog) -> Option<Definition> {
        let chunk = INDEX.chunks.get(row as usize / TYPES_PER_CHUNK)?;
        let definitions = chunk.definitions.get_or_init(|| unpack(chunk.packed)).as_ref()?;
        let mut definition: Definition =
            postcard::from_bytes(&definitions[row as usize % TYPES_PER_CHUNK]).ok()?;
        let ids = self.ids.get_or_init(|| ids_of(&INDEX.headers, catalog));
        definition.for_each_type(|ty| *ty = renumbered(ty, ids));
        Some(definition)
    }
}

/// Whether all that the index has is sure to be in this framework.
pub(super) fn speaks_for(framework: &str) -> bool {
    let major = framework.strip_prefix("net").and_then(|version| version.split_once('.'));
    major.and_then(|(major, _)| major.parse().ok()).is_some_and(|major: u32| major >= VERSION)
}

/// The index of these reference assemblies.
pub fn generate_index(paths: &[PathBuf]) -> Result<Vec<u8>, Error> {
    let open = |path: &PathBuf| ecma::Reader::open(path).map_err(|cause| Error::file(path, cause));
    let readers = paths.iter().map(open).collect::<Result<Vec<_>, _>>()?;
    let mut catalog = Catalog::new();
    let ids: Vec<_> =
        readers.iter().flat_map(|reader| enter(reader.headers(), Unit(0), &mut catalog)).collect();
    let mut positions = vec![None; catalog.types.len()];
    ids.iter().zip(0..).for_each(|(id, position)| positions[id.0 as usize] = Some(TypeId(position)));

    let (mut headers, mut definitions) = (Vec::new(), Vec::new());
    for reader in &readers {
        let first = headers.len() as u32;
        for header in reader.headers() {
            let mut definition =
                reader.definition(header.row, ids[headers.len()], &catalog).unwrap_or_default();
            definition.for_each_type(|ty| *ty = renumbered(ty, &positions));
            definitions.push(encode(&definition));
            let outer = header.outer.map(|outer| first + outer);
            headers.push(Header { outer, row: headers.len() as u32, ..header.clone() });
        }
    }
    let chunks: Vec<_> = definitions.chunks(TYPES_PER_CHUNK).map(|chunk| pack(&chunk)).collect();
    Ok(encode(&Stored { headers: &pack(&headers), chunks: chunks.iter().map(Vec::as_slice).collect() }))
}

fn renumbered(ty: &Type, ids: &[Option<TypeId>]) -> Type {
    ty.replace(&|part| {
        let (Type::Named(old, _) | Type::TypeParam(old, _)) = part else { return None };
        Some(match (ids.get(old.0 as usize).copied().flatten(), part) {
            (None, _) => Type::Unknown,
            (Some(id), Type::TypeParam(_, index)) => Type::TypeParam(id, *index),
            (Some(id), _) if part.arguments().is_empty() => Type::plain(id),
            (Some(id), _) => Type::Named(id, part.arguments().iter().map(|it| renumbered(it, ids)).collect()),
        })
    })
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("the stored types have plain encodings")
}

fn pack(value: &impl Serialize) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec(&encode(value), 10)
}

fn unpack<T: DeserializeOwned>(packed: &[u8]) -> Option<T> {
    postcard::from_bytes(&miniz_oxide::inflate::decompress_to_vec(packed).ok()?).ok()
}
