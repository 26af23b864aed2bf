//! Tables of commands, which the help, the completion and the reading of a line all go by.

use seam_base::closest;

use crate::console::Problem;

pub struct Command<Action> {
    /// The first is the one that the help shows.
    pub names: &'static [&'static str],
    /// As the help shows it. One that starts with `[` can be left out.
    pub argument: &'static str,
    pub help: &'static str,
    pub action: Action,
}

pub const fn command<Action>(
    action: Action,
    names: &'static [&'static str],
    argument: &'static str,
    help: &'static str,
) -> Command<Action> {
    Command { names, argument, help, action }
}

impl<Action> Command<Action> {
    fn usage(&self) -> String {
        format!("{} {}", self.names[0], self.argument).trim_end().into()
    }
}

pub fn names<Action>(table: &[Command<Action>]) -> impl Iterator<Item = &'static str> {
    table.iter().flat_map(|command| command.names.iter().copied())
}

pub fn help<Action>(table: &[Command<Action>]) -> String {
    let lines = table.iter().map(|command| format!("{:26}{}", command.usage(), command.help));
    lines.collect::<Vec<_>>().join("\n")
}

/// The action that `line` asks for, and its argument.
pub fn parse<'l, Action: Copy>(
    table: &[Command<Action>],
    line: &'l str,
) -> Result<(Action, &'l str), Problem> {
    let (name, argument) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
    let Some(command) = table.iter().find(|command| command.names.contains(&name)) else {
        let advice = closest(name, names(table))
            .map_or(format!("`{}` lists them", table[0].names[0]), |it| {
                format!("did you mean `{it}`?")
            });
        return Err(Problem::Refused(format!(
            "there is no command `{}`; {advice}",
            name.escape_debug()
        )));
    };
    if !command.argument.starts_with('[') && argument.is_empty() != command.argument.is_empty() {
        return Err(Problem::Usage(command.usage()));
    }
    Ok((command.action, argument.trim()))
}
