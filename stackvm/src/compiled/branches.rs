//! Improves the program's two-way branches, in ways that Cranelift does not.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    Block, BlockArg, Function, Inst, InstBuilder, InstructionData, Opcode, Value,
};

/// The most instructions, in both arms together, that are worth running for nothing.
const MOST_WORK: usize = 3;
const MOST_CHOICES: usize = 2;

/// A block that only computes some values, and jumps on with them.
struct Arm {
    block: Block,
    work: Vec<Inst>,
    join: Block,
    values: Vec<Value>,
}

/// `branches` are in the order that they were made. Nothing else may jump to their blocks.
pub(super) fn improve(function: &mut Function, branches: &[Inst]) {
    choose_without_jumping(function, branches);
    for &branch in branches {
        jump_directly(function, branch);
    }
}

/// Skips a block that only jumps on. Cranelift would move the work for its values into it, and a
/// loop would then end in two jumps.
fn jump_directly(function: &mut Function, branch: Inst) {
    let InstructionData::Brif { blocks: [taken, _], .. } = function.dfg.insts[branch] else {
        return;
    };
    let Some(Arm { block, work, join, values }) =
        arm(function, taken.block(&function.dfg.value_lists))
    else {
        return;
    };
    if work.is_empty() {
        let values: Vec<_> = values.into_iter().map(BlockArg::Value).collect();
        let direct = function.dfg.block_call(join, &values);
        if let InstructionData::Brif { blocks: [taken, _], .. } = &mut function.dfg.insts[branch] {
            *taken = direct;
        }
        remove(function, block);
    }
}

/// The block must have nothing left but its jump.
fn remove(function: &mut Function, block: Block) {
    let jump = function.layout.last_inst(block).expect("its jump is still there");
    function.layout.remove_inst(jump);
    function.layout.remove_block(block);
}

/// Turns a short branch that only chooses between values into a conditional move, which a processor
/// cannot mispredict.
fn choose_without_jumping(function: &mut Function, branches: &[Inst]) {
    for &branch in branches {
        let InstructionData::Brif { arg: condition, blocks, .. } = function.dfg.insts[branch]
        else {
            continue;
        };
        let [yes, no] = blocks.map(|call| arm(function, call.block(&function.dfg.value_lists)));
        let (Some(yes), Some(no)) = (yes, no) else { continue };
        let pairs = || yes.values.iter().copied().zip(no.values.iter().copied());
        if yes.join != no.join
            || yes.work.len() + no.work.len() > MOST_WORK
            || pairs().filter(|(yes, no)| yes != no).count() > MOST_CHOICES
            // Not every processor can choose between floats without a branch.
            || pairs().any(|(yes, no)| yes != no && function.dfg.value_type(yes).is_float())
        {
            continue;
        }

        for &inst in yes.work.iter().chain(&no.work) {
            function.layout.remove_inst(inst);
            function.layout.insert_inst(inst, branch);
        }
        let mut cursor = FuncCursor::new(function).at_inst(branch);
        let mut choose = |(yes, no)| match yes == no {
            true => BlockArg::Value(yes),
            false => cursor.ins().select(condition, yes, no).into(),
        };
        let chosen: Vec<_> = pairs().map(&mut choose).collect();
        function.replace(branch).jump(yes.join, &chosen);
        remove(function, yes.block);
        remove(function, no.block);
    }
}

fn arm(function: &Function, block: Block) -> Option<Arm> {
    let mut work: Vec<_> = function.layout.block_insts(block).take(MOST_WORK + 2).collect();
    let InstructionData::Jump { destination, .. } = function.dfg.insts[work.pop()?] else {
        return None;
    };
    let is_cheap = |&inst: &Inst| {
        use Opcode::*;
        let opcode = function.dfg.insts[inst].opcode();
        matches!(opcode, Iconst | Iadd | Isub | Ineg | Band | Bor | Bxor | Ishl | Sshr | Sextend)
    };
    if !work.iter().all(is_cheap) {
        return None;
    }
    let lists = &function.dfg.value_lists;
    let values = destination.args(lists).map(|arg| arg.as_value()).collect::<Option<_>>()?;
    Some(Arm { block, work, join: destination.block(lists), values })
}
