//! The grammar of rewrite rules.

use hashbrown::{HashMap, HashSet};

use super::lexer::Token;
use super::parser::{Parsed, Parser, error};
use super::terms::Goal;
use super::{Expr, Node, Rule, Span, Symbol, Variable};

/// What a left side holds, from left to right.
#[derive(Default)]
struct Census {
    variables: Vec<Variable>,
    guards: Vec<(Variable, Expr)>,
    constants: Vec<Symbol>,
}

impl Parser<'_> {
    pub fn rules(&mut self) -> Parsed<Vec<Rule>> {
        let mut rules = Vec::new();
        while matches!(self.token, Token::OpenSquare | Token::OpenBrace) {
            if self.take(Token::OpenBrace) {
                if !self.take(Token::QualifiedName) {
                    self.expect(Token::Name, "the name of a rule")?;
                }
                self.expect(Token::CloseBrace, "`}`")?;
            }
            rules.push(self.rule()?);
            self.rule_count += 1;
            self.leave_all();
        }
        Ok(rules)
    }

    /// The order of a context means nothing. Its variables come into scope as the left side first
    /// has them, and one that the left side lacks is dropped.
    fn rule(&mut self) -> Parsed<Rule> {
        let context = self.context()?;
        let mut annotations = HashMap::new();
        self.wildcards = 0;
        for &(name, annotation) in context.iter().rev() {
            let variable = self.variable(name, None);
            annotations.insert(self.enter(variable), annotation);
            self.check_memory()?;
        }
        let start = self.span.start;
        let left = self.read(Goal::Pattern)?;
        let span = Span { start, end: self.last_end };
        self.leave_all();
        let Node::Global(head) = self.syntax[self.syntax.unapply(left).0] else {
            return Err(error(span, "the left side of a rule must begin with a constant"));
        };
        let Census { variables, guards, mut constants } = self.census(left, span)?;
        constants.remove(0);
        let used = variables.iter().filter(|&it| annotations.contains_key(it)).count();
        if used < context.len() && !guards.is_empty() {
            return Err(error(
                span,
                "a rule with brackets must match each variable of its context",
            ));
        }
        let right_start = self.expect(Token::LongArrow, "`-->`")?.end;

        let mut annotated = Vec::new();
        for variable in variables {
            let annotation = annotations.get(&variable).copied();
            let ty = annotation.flatten().map(|offset| {
                self.go_to(offset);
                self.read(Goal::Term)
            });
            annotated.push((variable, ty.transpose()?));
            if annotation.is_some() {
                self.enter(variable);
            }
        }
        self.go_to(right_start);
        let right = self.read(Goal::Term)?;
        Ok(Rule { span, head, left, right, variables: annotated, guards, constants })
    }

    /// Each name between `[` and `]`, and where its annotation starts.
    fn context(&mut self) -> Parsed<Vec<(Span, Option<u32>)>> {
        self.expect(Token::OpenSquare, "`[`")?;
        let (mut context, mentions) = (Vec::new(), self.syntax.mentions.len());
        while !self.take(Token::CloseSquare) {
            if !context.is_empty() {
                self.expect(Token::Comma, "`,` or `]`")?;
            }
            let name = self.expect(Token::Name, "a name")?;
            let annotation = self.take(Token::Colon).then_some(self.span.start);
            if annotation.is_some() {
                self.read(Goal::Term)?;
            }
            context.push((name, annotation));
        }
        // The annotations are read again once it is known what their names mean.
        self.syntax.mentions.truncate(mentions);
        self.round += 1;
        Ok(context)
    }

    fn census(&self, left: Expr, span: Span) -> Parsed<Census> {
        let (mut census, mut seen, mut pending) = (Census::default(), HashSet::new(), vec![left]);
        while let Some(pattern) = pending.pop() {
            let (head, operands) = self.syntax.unapply(pattern);
            let flaw = match self.syntax[head] {
                Node::Global(symbol) => {
                    census.constants.push(symbol);
                    None
                }
                Node::Variable(variable) => {
                    census.variables.extend(seen.insert(variable).then_some(variable));
                    None
                }
                Node::Lambda(..) | Node::Guard(..) if !operands.is_empty() => {
                    Some("a pattern cannot apply an abstraction or a bracket")
                }
                Node::Lambda(variable, body) => {
                    seen.insert(variable);
                    pending.push(body);
                    self.syntax[variable].annotation.map(|_| "a pattern's binder takes no type")
                }
                Node::Guard(matched, term) => {
                    census.guards.push((matched, term));
                    None
                }
                _ => Some("a pattern cannot hold `Type` or a product"),
            };
            if let Some(flaw) = flaw {
                return Err(error(span, flaw));
            }
            pending.extend(operands.into_iter().rev());
        }
        Ok(census)
    }
}
