//! The grammar of declarations and commands.

use super::lexer::Token;
use super::parser::{Parsed, Parser, error};
use super::terms::Goal;
use super::{Claim, Entry, Expr, Form, Node, Rigidity, Span, Statement, Test, Variable};

impl Parser<'_> {
    pub fn entry(&mut self) {
        let (start, first_mention, mut name) = (self.span.start, self.syntax.mentions.len(), None);
        self.round += 1;
        let statement = if self.take(Token::Pragma) {
            Statement::Pragma
        } else {
            let statement = self.statement(&mut name).and_then(|statement| match statement {
                Statement::Unsupported(..) => Ok(statement),
                _ => self.expect(Token::Dot, "`.`").map(|_| statement),
            });
            statement.unwrap_or_else(|error| Statement::Malformed(*error))
        };
        if let Statement::Malformed(_) | Statement::Unsupported(..) = statement {
            self.syntax.mentions.truncate(first_mention);
            while self.token != Token::End {
                let is_last = matches!(self.token, Token::Dot | Token::Pragma);
                self.advance();
                if is_last {
                    break;
                }
            }
        }
        self.leave_all();
        let span = Span { start, end: self.last_end };
        let mentions = first_mention..self.syntax.mentions.len();
        self.syntax.entries.push(Entry { span, name, mentions, statement });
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
            Token::DecisionTree => Ok(Statement::Unsupported(span, "`#GDT`")),
            _ => self.declaration(name),
        }
    }

    fn declaration(&mut self, name: &mut Option<Span>) -> Parsed<Statement> {
        let (first, start) = (self.token, self.span.start);
        let is_private = self.take(Token::Private);
        if self.token == Token::Defac {
            let keyword = self.advance();
            *name = Some(self.expect(Token::Name, "a name")?);
            return Ok(Statement::Unsupported(keyword, "an associative and commutative symbol"));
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
                Ok(Statement::Declare { ty, rigidity, is_private })
            }
            _ => {
                self.expect(Token::Becomes, "`:=`")?;
                let body = self.read_under(&parameters, Node::Lambda)?;
                Ok(Statement::Define { ty, body, is_theorem: first == Token::Thm })
            }
        }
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
