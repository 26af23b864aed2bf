//! Box-and-pointer pictures.

use std::fs;
use std::path::Path;

use layout::backends::svg::SVGWriter;
use layout::core::base::Orientation;
use layout::core::color::Color;
use layout::core::style::StyleAttr;
use layout::std_shapes::render::get_shape_size;
use layout::std_shapes::shapes::{Arrow, Element, RecordDef, ShapeKind};
use layout::topo::layout::VisualGraph;
use seam_base::printable;
use seam_frontend::Language;
use seam_stackvm::{FrameVariable, Scope};

use crate::console::Problem;
use crate::workspace::{Answer, Cell, Figure, Part, Workspace};

const FONT_SIZE: usize = 14;
const LONGEST_TEXT: usize = 32;

/// Carries out `draw EXPR FILE.svg`.
pub fn draw(
    workspace: &mut Workspace,
    scope: &mut Scope,
    language: &'static Language,
    argument: &str,
    locals: &[FrameVariable],
) -> Result<(), Problem> {
    let parts =
        argument.rsplit_once(' ').filter(|(_, file)| file.to_ascii_lowercase().ends_with(".svg"));
    let (expression, file) = parts.ok_or_else(|| {
        Problem::Refused("give an expression, and then a file whose name ends in .svg".into())
    })?;
    let mut figure = None;
    workspace.evaluate(scope, language, expression, locals, &mut |workspace, scope, answer| {
        if let Answer::Value { value, seen, .. } = answer {
            figure = Some(workspace.viewer(scope.machine()).figure(scope.view(value), seen));
        }
        Ok(())
    })?;
    let figure = figure.ok_or_else(|| Problem::Refused("that has no value to draw".into()))?;
    fs::write(file, svg(expression.trim(), figure))
        .map_err(|source| Problem::Unwritable { path: Path::new(file).into(), source })
}

/// Short, and with nothing in it that XML forbids.
fn label(text: &str) -> String {
    let text = printable(text);
    let mut letters = text.chars();
    let start: String = letters.by_ref().take(LONGEST_TEXT).collect();
    start + if letters.next().is_some() { "…" } else { "" }
}

/// Pointers go from left to right, so the parts of a box are stacked, each on a line of its own.
fn boxed(cell: &Cell, fill: &str) -> Element {
    let row = |(index, (name, part)): (usize, &(String, Part))| {
        let value = if let Part::Text(text) = part { label(text) } else { "•".into() };
        let text = if name.is_empty() { value } else { format!("{}: {value}", label(name)) };
        RecordDef::Text(text, Some(index.to_string()))
    };
    let mut rows: Vec<_> = cell.iter().enumerate().map(row).collect();
    rows.extend(cell.is_empty().then(|| RecordDef::new_text("empty")));
    let shape = ShapeKind::Record(RecordDef::Array(rows));
    let size = get_shape_size(Orientation::TopToBottom, &shape, FONT_SIZE, false);
    let style = StyleAttr::new(Color::fast("black"), 1, Some(Color::fast(fill)), 0, FONT_SIZE);
    Element::create(shape, style, Orientation::TopToBottom, size)
}

fn svg(name: &str, Figure { root, cells }: Figure) -> String {
    let root = vec![(name.to_owned(), root)];
    let mut graph = VisualGraph::new(Orientation::LeftToRight);
    let all =
        || [(&root, "lightyellow")].into_iter().chain(cells.iter().map(|cell| (cell, "aliceblue")));
    let nodes: Vec<_> = all().map(|(cell, fill)| graph.add_node(boxed(cell, fill))).collect();
    for (from, (cell, _)) in all().enumerate() {
        for (port, (_, part)) in cell.iter().enumerate() {
            if let Part::Pointer(target) = part {
                // The layout turns an arrow that goes back around, and would put its port at the wrong end.
                let src_port = (from <= *target).then(|| port.to_string());
                graph.add_edge(
                    Arrow { src_port, ..Arrow::simple("") },
                    nodes[from],
                    nodes[target + 1],
                );
            }
        }
    }
    let mut writer = SVGWriter::new();
    graph.do_it(false, false, false, &mut writer);
    writer.finalize()
}
