//! Times the `seam` command beside other runtimes, on the programs in `benches/programs`. A peer
//! that is not installed is left out. Arguments pick programs by name, and `text` picks those in
//! that folder instead.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, io};

use wait4::Wait4;

const SEAM: &str = env!("CARGO_BIN_EXE_seam");
const RUNS: usize = 3;
const STARTS: usize = 300;

/// Its name, and the commands that build and then run a program in a folder of its own.
type Peer = (&'static str, &'static [&'static str]);

const C0_PEERS: &[Peer] = &[
    ("lua5.4", &["lua5.4 p.lua"]),
    ("luajit", &["luajit p.lua"]),
    ("luajit -joff", &["luajit -joff p.lua"]),
    (
        "wasmi",
        &[
            "clang --target=wasm32 -O2 -mbulk-memory -nostdlib -Wl,--no-entry,--export=program p.c -o p.wasm",
            "wasmi --invoke program p.wasm",
        ],
    ),
    ("gcc -O2", &["gcc -O2 -fwrapv p.c -o native", "./native"]),
];

const FUNLANG_PEERS: &[Peer] = &[
    ("ocamlrun", &["ocamlc p.ml -o byte", "ocamlrun byte"]),
    ("ocamlopt", &["ocamlopt p.ml -o native", "./native"]),
];

struct Measure {
    output: String,
    cpu: Duration,
    peak_bytes: u64,
}

fn command(folder: &Path, line: &str) -> Command {
    let mut words = line.split(' ');
    let mut command =
        Command::new(words.next().map(|it| if it == "seam" { SEAM } else { it }).unwrap());
    command.args(words).current_dir(folder);
    command
}

fn measure(folder: &Path, line: &str) -> io::Result<Measure> {
    let mut child = command(folder, line).stdout(Stdio::piped()).spawn()?;
    let output = io::read_to_string(child.stdout.take().unwrap())?;
    let used = child.wait4()?;
    if !used.status.success() {
        return Err(io::Error::other(format!("`{line}` failed")));
    }
    Ok(Measure {
        output,
        cpu: used.rusage.utime + used.rusage.stime,
        peak_bytes: used.rusage.maxrss,
    })
}

/// Puts the program and its twins in `folder`. Gives each runtime's command, Seam's first.
fn prepare(source: &Path, folder: &Path) -> io::Result<Vec<(&'static str, String)>> {
    let (twin, peers) = match source.extension().and_then(|it| it.to_str()) {
        Some("c0") => ("lua", C0_PEERS),
        _ => ("ml", FUNLANG_PEERS),
    };
    // Through a link to its folder, the program still finds the files that it uses.
    std::os::unix::fs::symlink(source.with_file_name(""), folder.join("programs"))?;
    let seam = format!("seam run programs/{}", source.file_name().unwrap_or_default().display());
    fs::copy(source.with_extension(twin), folder.join("p").with_extension(twin))?;
    fs::write(
        folder.join("p.c"),
        include_str!("as_c.h").to_owned() + &fs::read_to_string(source)?.replace("[]", "*"),
    )?;
    // C has none of C0's libraries.
    let uses_library = fs::read_to_string(source)?.contains("#use");
    let runs =
        |line: &&str| !(uses_library && line.contains("p.c")) && measure(folder, line).is_ok();
    let works = |(_, lines): &&Peer| lines.iter().all(runs);
    let peers =
        peers.iter().filter(works).map(|(name, lines)| (*name, lines[lines.len() - 1].into()));
    let interpreter = format!("{seam} --jit never");
    Ok([("seam", seam), ("--jit never", interpreter)].into_iter().chain(peers).collect())
}

/// Prints a row, and gives Seam's time over each peer's.
fn compare(source: &Path) -> io::Result<Vec<(&'static str, f64)>> {
    let folder = tempfile::tempdir()?;
    let runtimes = prepare(source, folder.path())?;
    let mut runs: Vec<Vec<Measure>> = runtimes.iter().map(|_| Vec::new()).collect();
    for _ in 0..RUNS {
        for ((_, line), runs) in runtimes.iter().zip(&mut runs) {
            runs.push(measure(folder.path(), line)?);
        }
    }
    let best: Vec<_> =
        runs.iter().filter_map(|runs| runs.iter().min_by_key(|run| run.cpu)).collect();
    print!("{:16}", source.file_name().unwrap_or_default().display().to_string());
    for ((name, _), run) in runtimes.iter().zip(&best) {
        assert_eq!(run.output.trim(), best[0].output.trim(), "{name} disagrees");
        print!("  {name} {:.3} s {} MB", run.cpu.as_secs_f64(), run.peak_bytes >> 20);
    }
    println!();
    Ok(runtimes
        .iter()
        .zip(&best)
        .skip(1)
        .map(|((name, _), run)| (*name, best[0].cpu.div_duration_f64(run.cpu)))
        .collect())
}

/// The median time, by the clock, of a program of one line.
fn compare_start() -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("p.c0"), "int main() { return 1; }\n")?;
    fs::write(folder.path().join("p.lua"), "print(1)\n")?;
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..STARTS {
        for (line, times) in ["seam run p.c0", "lua5.4 p.lua"].into_iter().zip(&mut times) {
            let started = Instant::now();
            measure(folder.path(), line)?;
            times.push(started.elapsed());
        }
    }
    let [seam, lua] = times.map(|mut times| *times.select_nth_unstable(STARTS / 2).1);
    println!(
        "start-up: seam {seam:.2?}, lua5.4 {lua:.2?}, ratio {:.2}",
        seam.div_duration_f64(lua)
    );
    Ok(())
}

fn main() -> io::Result<()> {
    let mut names: Vec<_> = env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let subfolder = names.pop_if(|name| name == "text").unwrap_or_default();
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|it| it == name);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs").join(subfolder);
    let mut sources: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    sources.retain(|path| path.extension().is_some_and(|it| it == "c0" || it == "fun"));
    sources.retain(|path| is_wanted(&path.file_stem().unwrap_or_default().to_string_lossy()));
    sources.sort_by_key(|path| (path.extension().map(ToOwned::to_owned), path.clone()));

    let mut ratios: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for source in sources {
        compare(&source)?
            .into_iter()
            .for_each(|(peer, ratio)| ratios.entry(peer).or_default().push(ratio));
    }
    for (peer, ratios) in ratios {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        let worst = ratios.iter().copied().fold(0.0, f64::max);
        println!("seam / {peer}: geometric mean {mean:.2} of {}, worst {worst:.2}", ratios.len());
    }
    if is_wanted("start")
        && let Err(error) = compare_start()
    {
        println!("start-up is left out: {error}");
    }
    Ok(())
}
