//! Samples a running program, and says where its time has gone.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use seam_base::{FileId, Span, one_line};
use seam_bytecode::{Failure, FailureCode, FunctionId};
use seam_driver::Sources;
use seam_stackvm::{Activity, Machine, Sample};

const INTERVAL: Duration = Duration::from_micros(250);
const MOST_FUNCTIONS: usize = 12;
const MOST_LINES: usize = 6;
/// A row with less of the time than one part in so many is left out.
const LEAST_SHARE: u32 = 100;
const LONGEST_TEXT: usize = 60;
const NO_LINE: u32 = 0;

/// The line to charge for a place. A file whose text the user does not have is all one line.
pub(crate) fn line_of(span: Span, sources: &Sources) -> u32 {
    let file = &sources[span.file];
    if file.library.is_some() || file.is_secret {
        NO_LINE
    } else {
        file.text.line(span.start) as u32
    }
}

/// A thread that samples one machine.
pub(crate) struct Sampler {
    stop: mpsc::Sender<()>,
    thread: JoinHandle<HashMap<Sample, Duration>>,
}

impl Sampler {
    pub fn start(machine: &Machine) -> Result<Self, Failure> {
        let probe = machine.probe();
        let (stop, stopped) = mpsc::channel();
        let sample = move || {
            let mut times = HashMap::new();
            let mut last = Instant::now();
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let now = Instant::now();
                *times.entry(probe.sample()).or_default() += now - last;
                last = now;
            }
            times
        };
        let refused = |error| format!("cannot start the profiler: {error}");
        let thread = thread::Builder::new().spawn(sample);
        let thread = thread.map_err(|error| Failure::new(FailureCode::Limit, refused(error)))?;
        Ok(Self { stop, thread })
    }

    /// Stops, and gives the report.
    pub fn finish(self, machine: &Machine, sources: &Sources) -> String {
        drop(self.stop);
        let mut functions: BTreeMap<Spender, Spent> = BTreeMap::new();
        for (sample, time) in self.thread.join().unwrap_or_default() {
            let activity = machine.activity(sample);
            let spender = match activity {
                Activity::Line { function, span } => Spender::Function(function, span.file),
                Activity::Collecting => Spender::Seam("(collecting garbage)"),
                Activity::Compiling => Spender::Seam("(compiling to machine code)"),
                Activity::Starting => Spender::Seam("(starting)"),
            };
            let spent = functions.entry(spender).or_default();
            spent.time += time;
            if let Activity::Line { span, .. } = activity {
                *spent.lines.entry(line_of(span, sources)).or_default() += time;
            }
        }
        report(functions, machine, sources)
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Spender {
    Function(FunctionId, FileId),
    /// A part of Seam itself.
    Seam(&'static str),
}

#[derive(Default)]
struct Spent {
    time: Duration,
    lines: BTreeMap<u32, Duration>,
}

fn report(functions: BTreeMap<Spender, Spent>, machine: &Machine, sources: &Sources) -> String {
    let total: Duration = functions.values().map(|spent| spent.time).sum();
    if total.is_zero() {
        return "the program ended before the first sample".into();
    }
    let share = |time: Duration| 100.0 * time.div_duration_f64(total);
    let mut text = format!("{:.3} s of wall time", total.as_secs_f64());
    for (spender, spent) in largest(functions, |it| it.time, total, MOST_FUNCTIONS) {
        _ = write!(text, "\n{:5.1}%  ", share(spent.time));
        let (function, file) = match spender {
            Spender::Function(function, file) => (function, &sources[file]),
            Spender::Seam(part) => {
                text += part;
                continue;
            }
        };
        text += &one_line(&machine.program().functions[function.index()].name);
        if spent.lines.contains_key(&NO_LINE) {
            let library = file.library.as_ref().map(|name| format!("<{name}>"));
            _ = write!(text, ", in {}", one_line(library.as_ref().unwrap_or(&file.name)));
            continue;
        }
        for (line, time) in largest(spent.lines, |&time| time, total, MOST_LINES) {
            let code = file.text.lines().nth(line as usize - 1).unwrap_or_default();
            let place = format!("{}:{line}", one_line(&file.name));
            _ = write!(text, "\n    {:5.1}%  {place}  {}", share(time), shortened(code));
        }
    }
    text
}

/// The rows that are worth showing, the largest first.
fn largest<K, V>(
    rows: BTreeMap<K, V>,
    time: impl Fn(&V) -> Duration,
    total: Duration,
    most: usize,
) -> Vec<(K, V)> {
    let mut rows = Vec::from_iter(rows);
    rows.retain(|(_, row)| time(row) >= total / LEAST_SHARE);
    rows.sort_by_key(|(_, row)| Reverse(time(row)));
    rows.truncate(most);
    rows
}

fn shortened(code: &str) -> String {
    let code = code.trim().replace('\t', " ");
    match code.char_indices().nth(LONGEST_TEXT) {
        Some((end, _)) => format!("{}…", &code[..end]),
        None => code,
    }
}
