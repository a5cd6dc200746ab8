//! The header, the exported symbols and the bindings cannot drift apart, or from what was released.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::programs::*;

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/{path}")).unwrap()
}

/// Each constant, type and prototype on one line, with single blanks.
fn declarations(header: &str) -> Vec<String> {
    let code: String =
        header.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect();
    let (directives, rest): (Vec<_>, Vec<_>) =
        code.lines().partition(|line| line.starts_with(['#', '}']) || line.starts_with("extern"));
    let constants =
        directives.into_iter().filter(|line| line.starts_with("#define NRXX_") && *line != "#define NRXX_H");
    let rest = rest.join(" ");
    constants
        .chain(rest.split(';'))
        .map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "))
        .filter(|text| !text.is_empty())
        .collect()
}

/// Each call's return type and parameters, by its name.
fn calls(header: &str) -> BTreeMap<String, Vec<String>> {
    let call = |declaration: &String| {
        let (head, parameters) = declaration.strip_suffix(')')?.split_once('(')?;
        let (result, name) = head.trim().split_at(head.find("nrxx_")?);
        let parts = [result].into_iter().chain(parameters.split(',')).map(|part| part.trim().to_string());
        Some((name.to_string(), parts.collect()))
    };
    declarations(header).iter().filter(|text| !text.starts_with("typedef")).filter_map(call).collect()
}

#[test]
fn the_header_is_what_cbindgen_generates() {
    let config = cbindgen::Config::from_file(format!("{ROOT}/src/ffi/cbindgen.toml")).unwrap();
    let mut generated = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(format!("{ROOT}/src/ffi/mod.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    if std::env::var_os("NRXX_WRITE_HEADER").is_some() {
        std::fs::write(format!("{ROOT}/include/nrxx.h"), &generated).unwrap();
    }
    assert!(read("include/nrxx.h").as_bytes() == generated, "include/nrxx.h is out of date; run make header");
}

/// `released_abi.txt` only grows.
#[test]
fn every_released_declaration_is_unchanged_and_every_new_one_is_listed() {
    let current: BTreeSet<_> = declarations(&read("include/nrxx.h")).into_iter().collect();
    let released: BTreeSet<_> = read("tests/data/released_abi.txt").lines().map(String::from).collect();
    assert_eq!(released.difference(&current).collect::<Vec<_>>(), [""; 0], "changed or removed");
    assert_eq!(
        current.difference(&released).collect::<Vec<_>>(),
        [""; 0],
        "to be added to tests/data/released_abi.txt"
    );
}

#[test]
fn the_shared_library_exports_the_headers_calls_and_nothing_else() {
    make("all");
    let symbols = shell(target(), "nm -D --defined-only --format=just-symbols release/libnrxx.so");
    assert_eq!(
        symbols.lines().collect::<BTreeSet<_>>(),
        calls(&read("include/nrxx.h")).keys().map(String::as_str).collect()
    );
    let dynamic = shell(target(), "readelf -d release/libnrxx.so");
    assert!(dynamic.contains("[libnrxx.so.1]") && !dynamic.contains("mpi"), "{dynamic}");
}

/// A parameter as gfortran would write it. Fortran has one opaque pointer, and no const on values.
fn in_fortran_terms(parameter: &str) -> String {
    let plain = parameter
        .replace("int32_t", "int")
        .replace("int64_t", "long")
        .replace("struct ", "")
        .replace("nrxx_solver *", "void *");
    match plain.split_once("_callback ") {
        Some((_, name)) => format!("int (*{name})()"),
        None if plain == "const char *" => "void *".into(),
        None if plain == "void" => String::new(),
        None if plain.contains("void *") || !plain.contains('*') => {
            plain.replace("const ", "").replace("**", "*")
        }
        None => plain,
    }
}

#[test]
fn the_fortran_module_declares_what_the_header_does() {
    let (header, module) = (read("include/nrxx.h"), read("include/nrxx.f90"));
    let prototypes =
        shell(empty_directory("prototypes"), "gfortran -fc-prototypes -fsyntax-only $ROOT/include/nrxx.f90");
    let normalised = |header: &str| -> BTreeMap<_, Vec<_>> {
        calls(header)
            .into_iter()
            .map(|(name, parts)| (name, parts.iter().map(|part| in_fortran_terms(part)).collect()))
            .collect()
    };
    let fortran = normalised(&prototypes);
    for (name, parts) in normalised(&header) {
        assert_eq!(fortran.get(&name), Some(&parts), "{name}");
        assert!(module.split([' ', ',', '\n']).any(|word| word == name), "{name} has no public wrapper");
    }
    for constant in declarations(&header).iter().filter_map(|text| text.strip_prefix("#define ")) {
        assert!(module.contains(&format!("public :: {}\n", constant.replace(' ', " = "))), "{constant}");
    }
}

#[test]
fn every_call_has_a_cpp_method_a_reference_entry_and_a_c_test() {
    let files = ["include/nrxx.hpp", "docs/api.md"].map(|path| (path, read(path)));
    let tests = ("the C clients", shell(ROOT, "cat tests/hosts/clients/*.c include/nrxx_mpi.h"));
    for (place, text) in files.into_iter().chain([tests]) {
        let words: BTreeSet<_> = text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
        for name in calls(&read("include/nrxx.h")).keys() {
            assert!(words.contains(name.as_str()), "{name} is not in {place}");
        }
    }
}
