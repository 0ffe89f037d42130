//! The `untunnel` command. It uses only the library's public interface.

mod animation;
mod args;
mod body;
mod demo;
mod detect;
mod folder;
mod frames;
mod intersect;
mod names;
mod near;
mod numbering;
mod output;
mod particles;
mod partition;
mod queries;
mod rational;
mod recorder;
mod recordings;
mod results;
mod runner;
mod source;
mod summary;
mod table;
#[path = "../mesh/text.rs"]
mod text;
mod thickness;
mod totals;
mod view;

use args::Command;
use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    let done = |()| ExitCode::SUCCESS;
    let result = match args::Cli::parse().command {
        Command::Demo(args) => demo::run(&args),
        Command::Detect(args) => detect::run(&args, None),
        Command::Queries(args) => queries::run(&args).map(done),
        Command::Intersect(args) => intersect::run(&args),
        Command::Near(args) => near::run(&args),
        Command::Record(args) => detect::run(&args.detect, Some(&args.destination)),
        Command::Replay(args) => recordings::replay(&args),
        Command::Info(args) => recordings::info(&args).map(done),
        Command::View(args) => view::run(&args).map(done),
    };
    match result {
        Ok(status) => status,
        Err(error) => {
            output::tell("error", format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
