//! No object file can crash Seam, even one whose checksum is right.

use std::path::Path;
use std::time::Duration;

use seam_engine::internal::{CompileOptions, Error, Session, Style, add_bytes, new_session};

use super::{Tally, cases, run};

/// Short sources, so that most of the bytes of their object are code and tables.
const PROGRAMS: [&[(&str, &str)]; 4] = [
    &[
        (
            "a.c1",
            "struct n{int v;struct n*x;bool[]b;};typedef int f(int a);struct l;int t(struct l*a);struct l*e();\n\
            int r(f*g,int k)/*@requires k>0;@*/{struct n*p=alloc(struct n);p->b=alloc_array(bool,k);\
            for(int i=0;i<k;i++){p->v+=(*g)(i)%7;p->b[i]=true;}void*q=(void*)p;return((struct n*)q)->v+t(e());}",
        ),
        (
            "m.fun",
            "use\"a.c1\"use<state>export type l=mu a.unit+int*a export def e():l{fold inr(2,fold inl())}\
            export def t(x:l):int{match unfold x _{0}c{fst c+t(snd c)}}state{let c=alloc(1)in r(fun g(n){write(c,read(c)+n);read(c)},4)}",
        ),
    ],
    &[
        (
            "s.stack",
            "export c:(()-[exn]->int)->U+int=thunk(call;lam r.(push[1,r]);reset);export n:(int)-[state]->ref int=thunk(alloc);",
        ),
        (
            "m.fun",
            "use\"s.stack\"use<exn>use<state>use<array>let k=3;let h=state{let a=array_make(k,'x')in fun h(r:ref int){(r,a)}};\
            (state{(c(fun t():int{throw(fold inl())}),read(n(k)))},(\"s\",h))",
        ),
    ],
    &[(
        "p.stack",
        "push 1;alloc;lam l.(shift k(push k;push thunk(read);getlocs;push k;call);push[l,2];len;reset);push 3;add",
    )],
    &[
        (
            "g.fun",
            "use<text>export type t[a]=|L|T(a)|N({l:t[a],w:float})\n\
            export def d[a,effect e](x:t[a],f:(a)-[e]->a):string{match x{L=>\"\",T(y)=>show(f(y)),N(r)=>d(r.l,f)+\"n\"}}",
        ),
        (
            "m.fun",
            "use<map>use<state>import(d:(mu t.unit+int+t*float,(int)->int)->string)type c=|C(ref int,float)\n\
            def h(x:float):c2{{v:x*2.0,m:map_set(map_empty(),[x],1)}}type c2={v:float,m:map[list[float],int]}\n\
            ((h(0.5),state{C(alloc(1),1.5)}),d(fold inr inl 3,fun(n){n<<1}))",
        ),
    ],
];

fn build(files: &[(&str, &str)]) -> Vec<u8> {
    let mut session =
        new_session(CompileOptions { check_contracts: true, ..CompileOptions::default() });
    files.iter().for_each(|(name, text)| {
        add_bytes(&mut session, Path::new(name), text.as_bytes().into()).unwrap()
    });
    session.build().unwrap()
}

/// How it ends. The message is rendered too, since that follows the object's positions.
fn ending(bytes: Vec<u8>, seed: u64) -> String {
    let mut session = Session::default();
    let linked = add_bytes(&mut session, Path::new("p.seam"), bytes).and_then(|()| session.link());
    let ran = linked.and_then(|program| {
        run(&mut session, program, seed.is_multiple_of(8), Some(Duration::from_millis(50)))
    });
    let Err(error) = ran else { return "result".into() };
    assert!(!session.render(&error, Style::Plain).is_empty());
    match error {
        Error::Failed(failure) => failure.code.to_string(),
        _ => "refused".into(),
    }
}

#[test]
fn a_changed_object_is_refused_or_runs_safely() {
    const HEADER: usize = 12;
    let objects = PROGRAMS.map(build);
    assert_eq!(objects.clone().map(|bytes| ending(bytes, 1)), ["result"; 4]);

    let mut tally = Tally::default();
    for (seed, mut rng) in cases(6000) {
        let mut bytes = rng.choice(&objects).unwrap().clone();
        bytes.truncate(bytes.len() - 4);
        for _ in 0..rng.u8(..6).saturating_sub(2).max(1) {
            let (at, other) = (rng.usize(HEADER..bytes.len()), rng.usize(HEADER..bytes.len()));
            match rng.u8(..12) {
                0 => _ = bytes.remove(at),
                1 => bytes.insert(at, rng.u8(..)),
                2 => _ = bytes.splice(at..=at, [0xFF, 0xFF, 0xFF, 0xFF, rng.u8(..16)]),
                3 => bytes.swap(at, other),
                4 => bytes[at] = rng.u8(..),
                5..8 => bytes[at] = rng.u8(..60),
                _ => bytes[at] = bytes[at].wrapping_add_signed(if rng.bool() { 1 } else { -1 }),
            }
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let outcome = std::panic::catch_unwind(|| ending(bytes, seed));
        tally.add(outcome.unwrap_or_else(|_| panic!("seed {seed}")));
    }
    tally.require(&[("refused", 200), ("result", 100), ("TYPE", 2)]);
}
