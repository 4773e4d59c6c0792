//! Derives the recursors of a block, binder by binder, and holds those of the file to them.
//!
//! ```text
//! rec : parameters → motives → minor premises → indices → (t : T indices) → motive indices t
//! rec … (c fields)  ⟶  minor fields (fun xs => rec … (field xs))…
//! ```
//!
//! Each motive is for one *family*: a type of the block, or an earlier type whose parameters mention the
//! block, such as `List Tree`. The file says in which order the families come. It cannot add or leave out one.

use kn_machine::{Form, Result, Value, Values};

use super::Signature;
use super::positivity::Recursive;
use crate::kernel::Kernel;
use crate::kernel::levels::{Level, LevelList};
use crate::kernel::typing::{CHECK, Operands, TRUST};
use crate::library::Id;
use crate::syntax::{Content, Recursor};

struct Family {
    id: Id,
    levels: LevelList,
    parameters: Vec<Value>,
    motive: Value,
    /// Its indices and its major premise.
    variables: Vec<Value>,
    cases: Vec<Case>,
}

/// A constructor of a family.
struct Case {
    constructor: Id,
    minor: Value,
    fields: Vec<Value>,
    indices: Operands,
    hypotheses: Vec<Hypothesis>,
}

/// A recursive field. Under its variables, the operands are those that its family's motive takes.
struct Hypothesis {
    family: usize,
    variables: Vec<Value>,
    operands: Operands,
}

const MISCOUNTED: &str =
    "its count of parameters, motives, minor premises, indices or rules is wrong";

impl<'l> Kernel<'l> {
    pub(super) fn check_recursors(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
    ) -> Result<()> {
        let block = signature.block;
        self.subject = Some(block.types[0].0);
        self.require(block.recursors.len() >= block.types.len(), "its recursor is missing")?;
        let (levels, target) = self.recursor_levels(signature, block.recursors[0])?;
        let (ty, _) = self.check_declared_type(values, block.recursors[0], levels)?;

        let mut rest = self.enter_all(values, ty, &signature.parameters)?;
        let (mut families, mut shared) = (Vec::new(), signature.parameters.clone());
        for position in 0..block.recursors.len() {
            let motive = self.next_variable(values, &mut rest)?;
            families.push(self.family(values, signature, position, motive, target)?);
            shared.push(motive);
        }
        for position in 0..families.len() {
            for &constructor in self.library.constructors(families[position].id).unwrap_or_default()
            {
                let minor = self.next_variable(values, &mut rest)?;
                let case = self.case(values, signature, &families, position, constructor, minor)?;
                families[position].cases.push(case);
                shared.push(minor);
            }
        }
        self.check_families(signature, &families)?;
        if target != Level::ZERO && !self.may_eliminate_into_data(values, signature, &families)? {
            return self
                .reject("it takes data out of a proposition that has more than one proof", &[]);
        }

        let mut calls = Vec::new();
        for &id in &block.recursors {
            let recursor = self.instance(values, id, levels)?;
            calls.push(values.apply_all(recursor, &shared)?);
        }
        for (&id, family) in block.recursors.iter().zip(&families) {
            self.begin(id)?;
            let Content::Recursor(recursor) = &self.library[id].declaration.content else {
                continue;
            };
            self.check_counts(signature, recursor, family, shared.len())?;
            let (ty, _) = self.check_declared_type(values, id, levels)?;
            let result = self.enter_all(values, ty, &[&shared[..], &family.variables].concat())?;
            let derived = values.apply_all(family.motive, &family.variables)?;
            self.require_equal(values, [result, derived], "a recursor does not end in its motive")?;
            for (rule, case) in recursor.rules.iter().zip(&family.cases) {
                let is_for_case =
                    self.library.named_in(id, rule.constructor) == Some(case.constructor);
                self.require(
                    is_for_case && rule.fields as usize == case.fields.len(),
                    "a rule is for the wrong constructor",
                )?;
                let right = self.value_of(values, id, levels, rule.right)?;
                self.check_rule(values, right, &shared, case, &calls)?;
            }
        }
        Ok(())
    }

    /// The levels of the recursors, and that of their motives: a parameter of its own, which comes first, or 0.
    fn recursor_levels(&mut self, signature: &Signature, first: Id) -> Result<(LevelList, Level)> {
        if self.begin(first)? == signature.levels {
            return Ok((signature.levels, Level::ZERO));
        }
        let own = self.levels.items(signature.levels).to_vec();
        let target = self.levels.parameter(own.len())?;
        Ok((self.levels.list(&[&[target], &own[..]].concat()), target))
    }

    /// A variable for the next binder of `rest`.
    fn next_variable(&mut self, values: &mut Values, rest: &mut Value) -> Result<Value> {
        let Some([domain, family]) = self.force_product(values, *rest)? else {
            return self.reject(
                "a recursor lacks a motive, a minor premise or a hypothesis",
                &[("found", *rest)],
            );
        };
        let variable = values.variable(Some(domain))?;
        *rest = values.instantiate(family, variable)?;
        Ok(variable)
    }

    /// The family of a motive, whose type must be `indices → T parameters indices → Sort target`.
    fn family(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
        position: usize,
        motive: Value,
        target: Level,
    ) -> Result<Family> {
        let ty = self.infer::<TRUST>(values, motive)?;
        let (variables, sort) = self.open_products(values, ty)?;
        if let Some((&major, indices)) = variables.split_last()
            && self.force_sort(values, sort)? == Some(target)
            && let major = self.infer::<TRUST>(values, major)?
            && let Some((id, levels, operands)) = self.force_inductive(values, major)?
            && self.library.inductive(id).is_some_and(|it| it.indices as usize == indices.len())
            && let Some(parameters) = operands.strip_suffix(indices)
        {
            let fits = match signature.block.types.get(position) {
                Some(&(own, _)) => {
                    (id, levels, parameters) == (own, signature.levels, &signature.parameters[..])
                }
                None => {
                    // In the same universe, the container's fields are low enough too.
                    let (head, _) = values.force(self, major).and_then(|it| values.head(it))?;
                    let fixed = values.apply_all(head, parameters)?;
                    self.unchecked_block != Some(self.library[id].unit)
                        && self.any_mentions(values, signature, parameters)?
                        && values.find(fixed, |_, it| variables.contains(&it))?.is_none()
                        && self.level_of::<TRUST>(values, major)? == signature.level
                }
            };
            if fits {
                return Ok(Family {
                    id,
                    levels,
                    parameters: parameters.into(),
                    motive,
                    variables,
                    cases: Vec::new(),
                });
            }
        }
        self.reject("a motive is not that of a type of its block", &[("found", ty)])
    }

    /// Holds a minor premise to `fields → hypotheses → motive indices (constructor parameters fields)`.
    fn case(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
        families: &[Family],
        position: usize,
        constructor: Id,
        minor: Value,
    ) -> Result<Case> {
        let family = &families[position];
        let ty = self.declared_type(values, constructor, family.levels)?;
        let (fields, result) = self.open_fields(values, ty, &family.parameters)?;
        let mut recursive = Vec::new();
        for &field in &fields {
            recursive.extend(self.as_recursive(values, signature, field)?);
        }
        let stated = self.infer::<TRUST>(values, minor)?;
        let (mut rest, mut hypotheses) = (self.enter_all(values, stated, &fields)?, Vec::new());
        for field in recursive {
            let stated = self.force_product(values, rest)?.map(|[domain, _]| domain);
            hypotheses.push(self.hypothesis(values, signature, families, field, stated)?);
            self.next_variable(values, &mut rest)?;
        }
        let indices = Operands::from_slice(
            values.operands::<Operands>(result)?.get(family.parameters.len()..).unwrap_or_default(),
        );
        let built = self.instance(values, constructor, family.levels)?;
        let built = values.apply_all(built, &[&family.parameters[..], &fields].concat())?;
        let derived = values.apply_all(family.motive, &[&indices[..], &[built]].concat())?;
        self.require_equal(
            values,
            [rest, derived],
            "a minor premise is not that of its constructor",
        )?;
        Ok(Case { constructor, minor, fields, indices, hypotheses })
    }

    /// Holds the `stated` hypothesis for a field to `variables → motive indices (field variables)`.
    fn hypothesis(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
        families: &[Family],
        Recursive { field, variables, result }: Recursive,
        stated: Option<Value>,
    ) -> Result<Hypothesis> {
        let mut has_family = false;
        // Two families may be equal though they are written differently.
        for (family, it) in families.iter().enumerate() {
            let Some(mut operands) =
                self.indices_in(values, signature, (it.id, it.levels, &it.parameters), result)?
            else {
                continue;
            };
            has_family = true;
            let Some(stated) = stated else { break };
            operands.push(values.apply_all(field, &variables)?);
            let (found, derived) = (
                self.enter_all(values, stated, &variables)?,
                values.apply_all(it.motive, &operands)?,
            );
            if values.are_equal(self, found, derived)? {
                return Ok(Hypothesis { family, variables, operands });
            }
        }
        let message = match has_family {
            true => "a minor premise lacks the hypothesis for a recursive field",
            false => "a field has its own type in a place where that may not stand",
        };
        self.reject(message, &[("field", result)])
    }

    /// Each nested family must occur in a field, or be declared with one that does.
    fn check_families(&mut self, signature: &Signature, families: &[Family]) -> Result<()> {
        let (mut reached, mut next) = (Vec::from_iter(0..signature.block.types.len()), 0);
        let key = |it: &'_ Family| (self.library[it.id].unit, it.levels, it.parameters.clone());
        while let Some(family) = reached.get(next).map(|&position| &families[position]) {
            let inside = family.cases.iter().flat_map(|case| &case.hypotheses).map(|it| it.family);
            let beside = (0..families.len()).filter(|&other| key(&families[other]) == key(family));
            for position in inside.chain(beside) {
                if !reached.contains(&position) {
                    reached.push(position);
                }
            }
            next += 1;
        }
        self.require(
            reached.len() == families.len(),
            "its block has a recursor for a type that no field has",
        )?;
        let recurs = families.iter().flat_map(|it| &it.cases).any(|it| !it.hypotheses.is_empty());
        let admits = self.library.inductive(families[0].id).is_some_and(|it| it.is_recursive);
        self.require(admits || !recurs, "its block is recursive, and says that it is not")
    }

    /// Whether the block is never a proposition, or its statement tells all that a proof could hold.
    fn may_eliminate_into_data(
        &mut self,
        values: &mut Values,
        signature: &Signature,
        families: &[Family],
    ) -> Result<bool> {
        let case = match families {
            _ if self.levels.is_never_zero(signature.level) => return Ok(true),
            [Family { cases, .. }] if cases.len() <= 1 => cases.first(),
            _ => return Ok(false),
        };
        for &field in
            case.iter().flat_map(|it| it.fields.iter().filter(|field| !it.indices.contains(field)))
        {
            let ty = self.infer::<TRUST>(values, field)?;
            if !self.is_proposition(values, ty)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn check_counts(
        &mut self,
        signature: &Signature,
        recursor: &Recursor,
        family: &Family,
        shared: usize,
    ) -> Result<()> {
        let families = signature.block.recursors.len();
        let stated =
            [recursor.parameters, recursor.motives, recursor.indices].map(|it| it as usize);
        self.require(
            stated == [signature.parameters.len(), families, family.variables.len() - 1],
            MISCOUNTED,
        )?;
        self.require(
            (recursor.shared(), recursor.rules.len()) == (shared, family.cases.len()),
            MISCOUNTED,
        )?;
        let has_k = families == 1
            && signature.level == Level::ZERO
            && matches!(&family.cases[..], [only] if only.fields.is_empty());
        self.require(has_k || !recursor.has_k, "it claims the rule K, which its type does not have")
    }

    /// `calls` are the recursors with their `shared` operands.
    fn check_rule(
        &mut self,
        values: &mut Values,
        mut right: Value,
        shared: &[Value],
        case: &Case,
        calls: &[Value],
    ) -> Result<()> {
        self.infer::<CHECK>(values, right)?;
        for &variable in shared.iter().chain(&case.fields) {
            let Form::Lambda(closure) = values.view(right)? else {
                return self.reject("a rule lacks a binder", &[]);
            };
            let types =
                [self.domain::<TRUST>(values, closure)?, self.infer::<TRUST>(values, variable)?];
            self.require_equal(values, types, "a binder of a rule has the wrong type")?;
            right = values.instantiate(right, variable)?;
        }
        let mut derived = values.apply_all(case.minor, &case.fields)?;
        for Hypothesis { family, variables, operands } in &case.hypotheses {
            let call = values.apply_all(calls[*family], operands)?;
            let function = values.abstract_over(variables, call)?;
            derived = values.apply(derived, function)?;
        }
        self.require_equal(
            values,
            [right, derived],
            "a rule is not the one that its constructor gives",
        )
    }
}
