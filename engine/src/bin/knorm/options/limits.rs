//! Limits on each query, and the ways to spell their numbers.

use std::time::Duration;

use clap::Args;
use knorm::batch::default_total_memory;
use knorm::calculus::Failure;
use knorm::kn_machine::{Cancel, Error, Limits};

/// An amount, or `none`.
type Limit<T> = Option<T>;

/// The powers of 1024.
const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Limits on each query")]
pub struct LimitOptions {
    /// The steps that a query may take, or none
    #[arg(long, value_name = "N", default_value = "1e10", value_parser = or_none(parse_count))]
    fuel: Limit<u64>,
    /// The memory that a query may take, result included, or none
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = or_none(parse_size))]
    memory: Limit<usize>,
    /// The wall time that a query may take, or none
    #[arg(long, value_name = "SECONDS", default_value = "none", value_parser = or_none(parse_time))]
    timeout: Limit<Duration>,
}

impl LimitOptions {
    /// The limits as they were given, for a batch to fit to the machine.
    pub fn asked(&self) -> Limits {
        let mut limits = Limits::NONE;
        (limits.fuel, limits.memory, limits.timeout) = (self.fuel, self.memory, self.timeout);
        limits
    }

    /// Sets the limit of the option `name`, as the command line spells it.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), String> {
        match name {
            "fuel" => or_none(parse_count)(text).map(|it| self.fuel = it),
            "memory" => or_none(parse_size)(text).map(|it| self.memory = it),
            _ => or_none(parse_time)(text).map(|it| self.timeout = it),
        }
    }

    /// That limit, in a form that [`set`](Self::set) reads.
    pub fn get(&self, name: &str) -> String {
        let text = match name {
            "fuel" => self.fuel.map(|steps| steps.to_string()),
            "memory" => self.memory.map(|bytes| {
                let power = (bytes.max(1).trailing_zeros() as usize / 10).min(UNITS.len() - 1);
                format!("{}{}", bytes >> (10 * power), UNITS[power])
            }),
            _ => self.timeout.map(|time| time.as_secs_f64().to_string()),
        };
        text.unwrap_or("none".into())
    }

    /// The limits for queries that run one at a time, within the memory of this machine. Their
    /// switch is a new one.
    pub fn limits(&self) -> Limits {
        let memory = self.memory.unwrap_or(usize::MAX).min(default_total_memory());
        self.asked().with_memory(memory).with_cancel(&Cancel::new())
    }

    /// The message of a `failure` under the limits that [`limits`](Self::limits) has `granted`.
    pub fn word(&self, failure: &Failure, granted: &Limits) -> String {
        match granted.memory {
            Some(bytes) if granted.memory != self.memory && *failure == Error::Memory.into() => {
                let (limits, megabytes) = (Limits::NONE, bytes >> 20);
                let reason = format!("it is {megabytes} MiB, half of what this machine has free");
                format!("{}; whatever --memory allows, {reason}", failure.under(&limits))
            }
            _ => failure.under(granted).to_string(),
        }
    }
}

fn or_none<T>(
    parse: fn(&str) -> Result<T, String>,
) -> impl Fn(&str) -> Result<Limit<T>, String> + Clone {
    move |text| if text.eq_ignore_ascii_case("none") { Ok(None) } else { parse(text).map(Some) }
}

/// Reads `1000000`, `1_000_000`, `1e6` or `10^6`.
pub fn parse_count(text: &str) -> Result<u64, String> {
    let text = text.replace('_', "");
    let exact = || match (text.split_once('^'), text.split_once(['e', 'E'])) {
        (Some((base, power)), _) => base.parse::<u64>().ok()?.checked_pow(power.parse().ok()?),
        (_, Some((mantissa, power))) => {
            let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
            let zeros = power.parse::<u32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
            format!("{whole}{fraction}").parse::<u64>().ok()?.checked_mul(10u64.checked_pow(zeros)?)
        }
        _ => text.parse().ok(),
    };
    exact().ok_or_else(|| "expected a whole number below 2^64, such as 5000 or 1e9".into())
}

/// Reads bytes, or a number of `K`, `M`, `G` or `T`: powers of 1024, with or without `B` or `iB`.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = UNITS.iter().position(|prefix| {
        unit.strip_prefix(prefix).is_some_and(|rest| matches!(rest, "" | "B" | "IB"))
    });
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024f64.powi(power as i32)) as usize)
        }
        _ => Err("expected a size such as 64M or 2G".into()),
    }
}

fn parse_time(text: &str) -> Result<Duration, String> {
    match text.strip_suffix('s').unwrap_or(text).parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a positive number of seconds, such as 0.5 or 60".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_exactly_or_refused() {
        for text in ["2500000", "2_500_000", "2.5e6", "25E5"] {
            assert_eq!(parse_count(text), Ok(2_500_000));
        }
        assert_eq!(parse_count("10^10"), Ok(10_000_000_000));
        for text in ["", "-1", "1.5", "1.25e1", "1e20", "2^64", "1,000"] {
            assert!(parse_count(text).is_err(), "{text}");
        }
        for text in ["1536K", "1.5m", "1.5 MB", "1.5MiB", "1572864"] {
            assert_eq!(parse_size(text), Ok(3 << 19));
        }
        for text in ["", "M", "-1G", "0", "1X", "inf", "1e3"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
        assert_eq!(parse_time("0.25"), Ok(Duration::from_millis(250)));
        assert!(["0", "-1", "nan", "5m"].iter().all(|text| parse_time(text).is_err()));
    }
}
