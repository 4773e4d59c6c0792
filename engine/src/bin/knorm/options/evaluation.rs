//! How queries are reduced, and how their results are written.

use std::io;

use clap::{Args, ValueEnum};
use knorm::kn_machine::Backend;
use knorm::syntax::{DataType, OutputFormat};

use crate::console::misuse;

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reduction")]
pub struct Evaluation {
    /// The machine to run on; all give the same result [default: auto]
    #[arg(long, conflicts_with = "strategy")]
    pub machine: Option<MachineName>,
    /// Reduce by this strategy, such as no, ao, bn or bv, and count its steps exactly
    #[arg(long, value_name = "NAME")]
    pub strategy: Option<String>,
    /// η-reduce results, and decide equations up to η
    #[arg(long, conflicts_with = "strategy")]
    pub eta: bool,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum MachineName {
    /// kn for light queries, and the fastest machine for heavy ones
    #[default]
    Auto,
    /// The KN machine, whose steps are exactly those of normal order
    Kn,
    /// Call by need, on portable bytecode
    Bytecode,
    /// Call by need, on machine code
    Native,
}

impl MachineName {
    /// Its back end, if that can run here.
    pub fn available(self) -> io::Result<Backend> {
        let backend = match self {
            MachineName::Auto => Backend::Auto,
            MachineName::Kn => Backend::Kn,
            MachineName::Bytecode => Backend::Bytecode,
            MachineName::Native => Backend::Native,
        };
        let name = self.to_possible_value().unwrap_or_default();
        let refusal = || misuse(format!("--machine {} cannot run here", name.get_name()));
        backend.is_available().then_some(backend).ok_or_else(refusal)
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Results")]
pub struct Results {
    /// The notation of results [default: lam]
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<To>,
    /// Print results as data: nat, scott-nat, binary, bool, term, list:T, option:T, string:T or pair(A,B)
    #[arg(long = "as", value_name = "TYPE", conflicts_with = "to")]
    pub data: Option<DataType>,
    /// Print a closed subterm as the latest definition that is written the same
    #[arg(long, conflicts_with = "data")]
    pub fold: bool,
    /// Keep repeated subterms of a result shared
    #[arg(long)]
    pub share: bool,
    /// Show only this many levels of a result's Böhm tree
    #[arg(long, value_name = "N")]
    pub depth: Option<u32>,
}

impl Results {
    pub fn format(&self) -> OutputFormat {
        self.data.map_or(self.to.unwrap_or_default().format(), OutputFormat::Data)
    }
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum To {
    /// Named variables: \f x. f (f x)
    #[default]
    Lam,
    /// Indices from 0: λ.λ.1 (1 0)
    Debruijn,
    /// Indices from 1: λ.λ.2 (2 1)
    Debruijn1,
    /// Binary lambda calculus, the bits as text
    Blc,
    /// The number of those bits
    BlcSize,
    /// The number of variables, abstractions and applications
    Size,
    /// Like lam, with a let for each repeated subterm
    Shared,
}

impl To {
    pub fn format(self) -> OutputFormat {
        match self {
            To::Lam => OutputFormat::Lam,
            To::Debruijn => OutputFormat::DeBruijn,
            To::Debruijn1 => OutputFormat::DeBruijn1,
            To::BlcSize => OutputFormat::BlcSize,
            To::Blc => OutputFormat::Blc,
            To::Size => OutputFormat::Size,
            To::Shared => OutputFormat::Shared,
        }
    }
}
