//! Švejk among other modules: the structs that its files share, and what it promises to the rest.

use crate::harness::{Project, ROOT};
use crate::prompt::converse;

const SHAPES: &str = "export struct point {x:int, y:int}
    export struct size {w:int, h:int}
    export struct metres {n:int}
    export struct seconds {n:int}
    export struct tree {value:int, kids:[tree]}
    struct corner {at:point, is_round:bool}
    struct frame {corners:[corner], extent:size}
    struct secret {n:int}
    export def origin() -> point { return point{x=0, y=0}; }
    export def norm(p:point) -> int { return p.x + p.y; }
    export def square(n:int) -> size { return size{w=n, h=n}; }
    export def area(s:size) -> int { return s.w * s.h; }
    export def far(n:int) -> metres { return metres{n=n}; }
    export def wait(n:int) -> seconds { return seconds{n=n}; }
    export def walk(m:metres) -> int { return m.n; }
    export def framed(p:point) -> frame {
        p.x = p.x + 1;
        return frame{corners=[corner{at=p, is_round=true}], extent=square(2)};
    }
    export def doubled(t:tree) -> tree {
        t.value = 2 * t.value;
        for kid in t.kids { kid = doubled(kid); }
        return t;
    }";

const LEFT: &str = "use \"shapes.svejk\"
    export struct line {from:point, to:point}
    export def ray(p:point) -> line { return line{from=origin(), to=p}; }";

const RIGHT: &str = "use \"shapes.svejk\"
    export def flipped(p:point) -> point { return point{x=p.y, y=p.x}; }";

fn project() -> Project {
    Project::new(&[("shapes.svejk", SHAPES), ("left.svejk", LEFT), ("right.svejk", RIGHT)])
}

#[track_caller]
fn build(project: &Project, arguments: &str) {
    project.seam(&format!("build {arguments}")).assert_is("", arguments);
}

/// Each case uses the shapes from their source, and then from an object file.
#[track_caller]
fn check_with_shapes(cases: &[(&str, &str)]) {
    let project = project();
    build(&project, "shapes.svejk -o built.seam");
    for used in ["shapes.svejk", "built.seam"] {
        for (source, expected) in cases {
            project.check("p.svejk", &[(&format!("use \"{used}\" {source}"), expected)]);
        }
    }
}

#[test]
fn used_structs_can_be_named_built_and_selected_from() {
    check_with_shapes(&[
        ("let p: point = point{x=1, y=2}; p.y = 5; return [norm(p), origin().x];", "[6, 0]"),
        ("return [origin(), square(2), far(3)];", "[point{x=0, y=0}, size{w=2, h=2}, metres{n=3}]"),
        ("struct path {ps:[point]} return path{ps=[origin()]};", "path{ps=[point{x=0, y=0}]}"),
        (
            "def first(f:frame) -> corner { return f.corners[1]; } return first(framed(nil)).at.x;",
            "1",
        ),
        ("import norm(p:point) -> int; return norm(point{x=3, y=4});", "7"),
        ("return [origin() in [point{x=0, y=0}], origin() in [square(0), 1]];", "[true, false]"),
        ("let p = origin(); framed(p); return p;", "point{x=0, y=0}"),
        ("let p = origin(); framed(&p);", "rejected: a reference is not a value"),
        ("secret{n=1};", "rejected: there is no struct `secret`"),
        ("pont{x=1, y=1};", "rejected: `point`"),
    ]);
}

#[test]
fn structs_of_one_shape_are_not_confused() {
    check_with_shapes(&[
        ("area(origin());", "rejected: expected `size`, but this has the type `point`"),
        ("walk(seconds{n=1});", "rejected: expected `metres`, but this has the type `seconds`"),
        ("return far(3).n + walk(metres{n=4});", "7"),
        ("struct pair {a:int, b:int} return [origin().x, pair{a=1, b=2}.b];", "[0, 2]"),
        ("struct pair {a:int, b:int} let p: point = pair{a=1, b=2};", "rejected: expected `point`"),
    ]);
}

#[test]
fn a_file_can_declare_the_structs_again() {
    let point = "struct point {x:int, y:int}";
    let size = "struct size {w:int, h:int}";
    check_with_shapes(&[
        (&format!("{point} let p: point = origin(); return norm(point{{x=p.x, y=2}});"), "2"),
        ("struct v {a:int, b:int} return [origin(), norm(v{a=1, b=2})];", "[v{a=0, b=0}, 3]"),
        ("struct point {a:int, b:int} return origin();", "point{a=0, b=0}"),
        (&format!("{point} {size} return square(2);"), "point{x=2, y=2}"),
        ("struct metres {n:int} return far(3);", "3"),
        (&format!("{point} return far(3);"), "3"),
        ("struct point {on:bool} return [point{on=true}, walk(1)];", "[point{on=true}, 1]"),
        // These are well typed only by name.
        (&format!("{point} {size} return area(size{{w=2, h=3}}) + square(4).w;"), "10"),
        (&format!("{point} return norm(framed(point{{x=1, y=2}}).corners[1].at);"), "4"),
        ("struct metres {n:int} let m: metres = far(3); return walk(m);", "3"),
        ("struct point {on:bool} return origin();", "point{x=0, y=0}"),
        (
            "struct point {on:bool} norm(point{on=true});",
            "rejected: different structs with the same name",
        ),
        ("struct v {a:int, b:int} norm(v{a=1, b=2}); return oops;", "rejected: no variable `oops`"),
    ]);
}

#[test]
fn a_struct_of_one_attribute_can_be_taken_as_that_attribute() {
    let project = project();
    let source = "use \"shapes.svejk\" let n = far(3); return walk(n + 1);";
    let outcome = project.check_one("p.svejk", source, "4");
    assert_eq!(outcome.stderr, "");
    project.check_one("p.svejk", "use \"shapes.svejk\" return far(3);", "3");
}

#[test]
fn structs_that_lead_back_to_themselves_cross() {
    check_with_shapes(&[(
        "return doubled(tree{value=1, kids=[tree{value=2, kids=[]}]});",
        "tree{value=2, kids=[tree{value=4, kids=[]}]}",
    )]);

    let project = project();
    project.write(
        "nested.svejk",
        "export struct folder {files:[file]}  export struct file {size:int, inside:folder}
        export def packed(f:folder) -> file { return file{size=#f.files, inside=f}; }",
    );
    project.write(
        "leaf.fun",
        "type tree = mu t. int * (mu l. unit + t * l)
        export def leaf(n: int): tree { fold (n, fold inl ()) }",
    );
    project.check(
        "p.svejk",
        &[
            (
                "use \"nested.svejk\" return packed(folder{files=[packed(nil)]});",
                "file{size=1, inside=folder{files=[file{size=0, inside=folder{files=[]}}]}}",
            ),
            ("use \"leaf.fun\" struct t {n:int, ts:[t]} return leaf(1);", "t{n=1, ts=[]}"),
            ("use \"leaf.fun\" use \"shapes.svejk\" return doubled(leaf(1)).value;", "2"),
        ],
    );
    project.check(
        "p.fun",
        &[("use \"leaf.fun\" use \"shapes.svejk\" doubled(leaf(4))", "fold (8, fold inl ())")],
    );

    let all: Vec<_> = (0..20).map(|n| format!("a{n}:[s{n}]")).collect();
    let tangle: String = (0..20).map(|n| format!("struct s{n} {{{}}}\n", all.join(", "))).collect();
    project.check(
        "p.svejk",
        &[
            (
                &format!("{tangle} use \"leaf.fun\" struct t {{n:int, ts:[t]}} return leaf(1).n;"),
                "1",
            ),
            (&format!("export {tangle}"), "rejected: in too many ways"),
        ],
    );
}

#[test]
fn two_files_see_one_struct_of_a_third() {
    let project = project();
    build(&project, "shapes.svejk -o built.seam");
    build(&project, "left.svejk -o left.seam");
    build(&project, "right.svejk -o right.seam");
    project.write("far/right.svejk", RIGHT.replace("shapes.svejk", "../built.seam"));
    build(&project, "far/right.svejk -o far.seam");
    project.write("both.svejk", "export struct unrelated {n:int}");
    build(&project, "both.svejk shapes.svejk -o both.seam");
    project.write("near.svejk", RIGHT.replace("shapes.svejk", "both.seam"));
    build(&project, "near.svejk -o near.seam");

    let body = "return ray(flipped(point{x=1, y=2})).to;";
    for left in ["left.svejk", "left.seam"] {
        for right in ["right.svejk", "right.seam", "far.seam", "near.seam"] {
            let source = format!("use \"{left}\" use \"{right}\" {body}");
            project.check_one("p.svejk", &source, "point{x=2, y=1}");
        }
    }
    project.write("p.svejk", format!("use \"left.svejk\" use \"right.svejk\" {body}"));
    build(&project, "p.svejk -o p.seam");
    for files in ["right.svejk p.svejk shapes.svejk", "left.seam built.seam p.svejk", "p.seam"] {
        project.seam(&format!("run {files}")).assert_is("point{x=2, y=1}", files);
    }
    // Only what its exports mention is passed on.
    project.check_one(
        "p.svejk",
        "use \"left.svejk\" size{w=1, h=1};",
        "rejected: no struct `size`",
    );
}

#[test]
fn two_structs_of_one_name_clash_only_where_it_is_used() {
    let project = project();
    project.write(
        "other.svejk",
        "export struct point {x:int, y:int}
        export def unit() -> point { return point{x=1, y=1}; }",
    );
    let with = |rest| format!("use \"shapes.svejk\" use \"other.svejk\" {rest}");
    project.check(
        "p.svejk",
        &[
            (&with("return norm(origin()) + unit().x;"), "1"),
            (
                &with("point{x=1, y=2};"),
                "rejected: two `use`s offer different structs named `point`",
            ),
            (&with("norm(unit());"), "rejected: different structs with the same name"),
            (&with("struct point {x:int, y:int} return norm(unit());"), "2"),
        ],
    );
}

#[test]
fn an_object_of_the_first_release_shares_its_structs() {
    let project = Project::new(&[]);
    let object = std::fs::read(format!("{ROOT}/tests/promises/first-release/svejk.seam")).unwrap();
    project.write("old.seam", object);
    project.check_one(
        "p.svejk",
        "use \"old.seam\" return deposit(account{balance=1, is_open=true, history=[]}, 2);",
        "account{balance=3, is_open=true, history=[2]}",
    );
}

#[test]
fn the_prompt_shares_structs_with_files_and_objects() {
    let project = project();
    build(&project, "left.svejk -o left.seam");
    build(&project, "shapes.svejk -o shapes.seam");
    for (shapes, left) in [("shapes.svejk", "left.svejk"), ("shapes.seam", "left.seam")] {
        let script = format!(
            "
            :load {shapes}
            :lang svejk
            let p = point{{x=1, y=2}}
            = p is point{{x=1, y=2}} (point)
            :load {left}
            :load right.svejk
            let l: line = ray(flipped(p))
            = l is line{{from=point{{x=0, y=0}}, to=point{{x=2, y=1}}}} (line)
            [flipped(l.to) in [p], origin() in [l.from], origin() in [p]]
            = [true, true, false] ([bool])
            let c: corner = framed(p).corners[1]
            = c is corner{{at=point{{x=2, y=2}}, is_round=true}} (corner)
            struct held {{p:point, a:alpha}}
            = held : struct {{p:point, a:alpha}}
            let h = held{{p=flipped(p), a=nil}}; h.p.x
            = h is held{{p=point{{x=2, y=1}}, a=nil}} (held)
            = 2 (int)
            far(3)
            = metres{{n=3}} (metres)"
        );
        converse(&project, "repl", &script);
    }
    converse(
        &project,
        "repl",
        "
        :lang svejk
        use \"right.svejk\" use \"left.seam\" let p = ray(flipped(point{x=1, y=2})).to
        = flipped : (point) -> point
        = p is point{x=2, y=1} (point)
        flipped(flipped(p)) in [p]
        = true (bool)",
    );
}

#[test]
fn an_export_has_nothing_unsafe_in_it() {
    let project = Project::new(&[]);
    for body in
        ["g();", "#g();", "g() == nil;", "u{a=1};", "nil in [1];", "for x in [] { }", "[[], 1];"]
    {
        let source = format!(
            "struct u {{a:alpha}} def g() -> alpha {{ return true; }}
            export def f() -> int {{ {body} return 1; }} return f();"
        );
        project.check_one("p.svejk", &source, "rejected: in a safe function");
    }
}

#[test]
fn an_export_has_the_effects_of_what_it_calls() {
    let project = Project::new(&[
        (
            "effects.fun",
            "use <exn>
            export exn def risky(n: int): int { if n > 0 { throw(fold inr inl n) } { n } }
            export let seven = 7;",
        ),
        (
            "lib.svejk",
            "use \"effects.fun\"
            export struct pair {a:int, b:int}
            export def pass(n:int) -> int { let l = [1]; l[1] = risky(n); return l[1]; }
            export def bump(n:int) -> int { let l = [n]; l[1] = l[1] + 1; return l[1]; }
            export def sevens() -> pair { return pair{a=seven(), b=seven()}; }",
        ),
    ]);
    project.check(
        "p.fun",
        &[
            ("use \"lib.svejk\" (exn { pass(1) }, exn { pass(0) })", "(inl fold inr inl 1, inr 0)"),
            ("use \"lib.svejk\" pass(1)", "rejected: pure code cannot use `pass`"),
            ("use \"lib.svejk\" let f = state { bump } in (f(1), f(1))", "(2, 2)"),
            ("use \"lib.svejk\" let early = sevens(); early", "(7, 7)"),
        ],
    );
    project.check(
        "p.svejk lib.svejk",
        &[
            ("use \"lib.svejk\" return pass(1);", "fails CTRL: never caught"),
            ("import pass(n:int) -> int; return pass(0);", "rejected: its effect is `exn`"),
        ],
    );
    project.check(
        "p.c0 lib.svejk",
        &[("int pass(int n); int main() { return pass(0); }", "rejected: `pass` may throw")],
    );
}
