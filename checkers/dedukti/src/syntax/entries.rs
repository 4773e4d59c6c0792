//! The grammar of declarations and commands.

use super::lexer::Token;
use super::parser::{Parsed, Parser, error};
use super::recovery::{Outline, outline};
use super::terms::Goal;
use super::tokens::Tokens;
use super::{
    Claim, Entry, Expr, Form, Mode, Node, Rigidity, Span, Statement, SyntaxError,
    TIGHT_ARROW_ADVICE, Test, Variable,
};

impl Parser<'_> {
    pub fn entry(&mut self) {
        let start = self.span.start;
        // Only an entry that has been read before is read apart, and it may have lacked its dot.
        let Err((name, mut fault)) = self.whole_entry(self.mode == Mode::Apart) else { return };
        let is_too_large = self.is_too_large;
        let Outline { end, successor, has_tight_arrow, mut loss } =
            outline(self.text, self.tokens.from(start));
        let span = Span { start, end };
        if let Some(successor) = successor.filter(|_| !is_too_large)
            && self.entry_without_dot(span)
        {
            loss = Default::default();
            if fault.span.start != successor {
                let span = Span { start: end, end };
                fault = error(span, "expected `.`, since another entry follows");
            }
        } else if has_tight_arrow {
            fault.message += TIGHT_ARROW_ADVICE;
        }
        let statement = match is_too_large {
            true => Statement::TooLarge(loss.into()),
            false => Statement::Malformed(*fault, loss.into()),
        };
        self.syntax.entries.push(Entry { span, name, mentions: 0..0, statement });
        self.go_to(end);
    }

    /// Adds the entry in `span`, if all that it lacks is its dot.
    fn entry_without_dot(&mut self, span: Span) -> bool {
        let alone = Tokens::new(self.text, span, self.reading.are_arrows_tight);
        let tokens = std::mem::replace(&mut self.tokens, alone);
        self.advance();
        let is_whole = self.whole_entry(true).is_ok();
        self.tokens = tokens;
        is_whole
    }

    /// Adds the next entry, or else gives its name and its fault.
    fn whole_entry(&mut self, may_lack_dot: bool) -> Result<(), (Option<Span>, Box<SyntaxError>)> {
        let (start, first_mention, mut name) = (self.span.start, self.syntax.mentions.len(), None);
        self.begin_entry();
        let statement = if self.take(Token::Pragma) {
            Ok(Statement::Pragma)
        } else {
            self.statement(&mut name).and_then(|statement| {
                self.check_memory()?;
                if !(may_lack_dot && self.token == Token::End) {
                    self.expect(Token::Dot, "`.`")?;
                }
                Ok(statement)
            })
        };
        self.leave_all();
        if let Err(_) | Ok(Statement::Unsupported(..)) = statement {
            self.syntax.mentions.truncate(first_mention);
        }
        let statement = statement.map_err(|fault| (name, fault))?;
        let span = Span { start, end: self.last_end };
        let mentions = first_mention..self.syntax.mentions.len();
        self.syntax.entries.push(Entry { span, name, mentions, statement });
        Ok(())
    }

    fn statement(&mut self, name: &mut Option<Span>) -> Parsed<Statement> {
        let (token, span) = (self.token, self.span);
        match token {
            Token::OpenSquare | Token::OpenBrace => self.rules().map(Statement::Rules),
            Token::Eval | Token::Infer => self.reduction(),
            Token::Check | Token::CheckNot | Token::Assert | Token::AssertNot => self.test(),
            Token::Print => {
                self.advance();
                let Span { start, end } = self.expect(Token::String, "a string")?;
                Ok(Statement::Print(Span { start: start + 1, end: end - 1 }))
            }
            Token::Require | Token::ModuleName => {
                self.advance();
                let mut module = self.expect(Token::Name, "the name of a module")?;
                if module.of(self.text).starts_with("{|") {
                    module = Span { start: module.start + 2, end: module.end - 2 };
                }
                Ok(if token == Token::Require {
                    Statement::Require(module)
                } else {
                    Statement::Name
                })
            }
            Token::DecisionTree => {
                while !matches!(self.token, Token::Dot | Token::End) {
                    self.advance();
                }
                Ok(Statement::Unsupported(span, "`#GDT`"))
            }
            _ => self.declaration(name),
        }
    }

    fn declaration(&mut self, name: &mut Option<Span>) -> Parsed<Statement> {
        let (first, start) = (self.token, self.span.start);
        let is_private = self.take(Token::Private);
        if self.token == Token::Defac {
            let keyword = self.advance();
            *name = Some(self.expect(Token::Name, "a name")?);
            let ty = self.ac_type(keyword)?;
            let (rigidity, ac) = (Rigidity::Definable, Some(keyword));
            return Ok(Statement::Declare { ty, rigidity, is_private, ac });
        }
        let rigidity = if self.take(Token::Injective) {
            Rigidity::Injective
        } else if is_private || self.take(Token::Def) || self.take(Token::Thm) {
            Rigidity::Definable
        } else {
            Rigidity::Static
        };
        let expected =
            if self.span.start == start { "a declaration, a rule or a command" } else { "a name" };
        *name = Some(self.expect(Token::Name, expected)?);

        let parameters = self.parameters()?;
        let may_define = matches!(first, Token::Def | Token::Thm);
        let mut ty = None;
        if !(may_define && self.token == Token::Becomes) {
            self.expect(Token::Colon, if may_define { "`:` or `:=`" } else { "`:`" })?;
            ty = Some(self.read_under(&parameters, Node::Product)?);
        }
        match ty {
            Some(ty) if first != Token::Thm && !(may_define && self.token == Token::Becomes) => {
                Ok(Statement::Declare { ty, rigidity, is_private, ac: None })
            }
            _ => {
                self.expect(Token::Becomes, "`:=`")?;
                let body = self.read_under(&parameters, Node::Lambda)?;
                Ok(Statement::Define { ty, body, is_theorem: first == Token::Thm })
            }
        }
    }

    /// Reads the `[A]` of `defac` or the `[A, unit]` of `defacu`, and gives `A -> A -> A`.
    fn ac_type(&mut self, keyword: Span) -> Parsed<Expr> {
        let start = self.expect(Token::OpenSquare, "`[`")?.start;
        let carrier = self.read(Goal::Term)?;
        if keyword.of(self.text) == "defacu" {
            self.expect(Token::Comma, "`,`")?;
            self.read(Goal::Term)?;
        }
        self.expect(Token::CloseSquare, "`]`")?;
        let unary = self.compound(Node::Arrow(carrier, carrier), start);
        Ok(self.compound(Node::Arrow(carrier, unary), start))
    }

    /// Reads each `(x : A)`, and leaves it in scope.
    fn parameters(&mut self) -> Parsed<Vec<(Variable, u32)>> {
        let mut parameters = Vec::new();
        while self.take(Token::OpenParen) {
            let name = self.expect(Token::Name, "a name")?;
            self.expect(Token::Colon, "`:`")?;
            let annotation = self.read(Goal::Term)?;
            self.expect(Token::CloseParen, "`)`")?;
            let variable = self.variable(name, Some(annotation));
            parameters.push((self.enter(variable), name.start));
        }
        Ok(parameters)
    }

    fn read_under(
        &mut self,
        parameters: &[(Variable, u32)],
        binder: fn(Variable, Expr) -> Node,
    ) -> Parsed<Expr> {
        let body = self.read(Goal::Term)?;
        Ok(parameters.iter().rfold(body, |body, &(x, start)| self.compound(binder(x, body), start)))
    }

    fn reduction(&mut self) -> Parsed<Statement> {
        let command =
            if self.token == Token::Eval { Statement::Evaluate } else { Statement::Infer };
        let (mut form, mut strategy, mut steps) = (None, None, None);
        self.advance();
        let mut has_option = self.take(Token::OpenSquare);
        while has_option {
            let span = self.expect(Token::Name, "an option")?;
            let is_repeated = match span.of(self.text) {
                "SNF" => form.replace(Form::Normal).is_some(),
                "WHNF" => form.replace(Form::WeakHead).is_some(),
                "CBN" | "CBV" | "CBSV" => strategy.replace(span).is_some(),
                count if count.parse::<u64>().is_ok() => steps.replace(span).is_some(),
                _ => return Err(error(span, "expected SNF, WHNF, CBN, CBV, CBSV or a number")),
            };
            if is_repeated {
                return Err(error(span, "an option of this kind has been given already"));
            }
            has_option = self.take(Token::Comma);
            if !has_option {
                self.expect(Token::CloseSquare, "`,` or `]`")?;
            }
        }
        let term = self.read(Goal::Term)?;
        Ok(match steps {
            Some(steps) => Statement::Unsupported(steps, "a number of steps"),
            None => command(term, form.unwrap_or(Form::Normal)),
        })
    }

    fn test(&mut self) -> Parsed<Statement> {
        let is_negated = matches!(self.token, Token::CheckNot | Token::AssertNot);
        let is_asserted = matches!(self.token, Token::Assert | Token::AssertNot);
        self.advance();
        let (subject, subject_end) = (self.read(Goal::Spine)?, self.last_end);
        let claim = if self.take(Token::Colon) {
            Claim::HasType(subject, self.read(Goal::Term)?)
        } else {
            self.expect(Token::Equals, "`:` or `==`")?;
            Claim::Equal(subject, self.read(Goal::Term)?)
        };
        Ok(Statement::Test(Test { claim, subject_end, is_negated, is_asserted }))
    }
}
