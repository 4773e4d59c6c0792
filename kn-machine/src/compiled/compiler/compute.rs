//! Arithmetic in traces. A result is a virtual object, so it is boxed only if it escapes.

use super::path::{Frame, Home, Id, Value};
use super::tracer::Tracer;
use crate::compiled::arithmetic::Operation;
use crate::compiled::code::{Op, Pc, Reg};
use crate::compiled::program::Step;
use crate::compiled::scratch::List;
use crate::compiled::words::BodyId;
use crate::query::Run;

impl<'b> Tracer<'_, 'b> {
    /// Traces the step `id`, and on from there. The site's path waits as for a switch, with the result for
    /// its focus.
    pub fn compute(mut self, id: BodyId, mut env: List<'b, Id>) -> Run<Pc> {
        let (operation, ..) = self.arithmetic(id);
        self.count(self.program.body(id));
        let (words, mut operands) = (env.split_off(env.len() - operation.words()), [Reg::SPARE; 4]);
        for (register, &word) in operands.iter_mut().zip(words.iter().cycle()) {
            *register = self.register(word)?;
        }
        let waiting = self.path.list(&env);
        self.path.stack.push(Frame::Match(id, waiting));
        if let [Some(a), Some(b), Some(c), Some(d)] = operands.map(|it| self.code.value_of(it)) {
            let result = operation.apply(&[a, b, c, d]);
            result.into_iter().for_each(|words| self.set_result(words.map(Home::Static)));
            return self.after_computing(result.is_some());
        }
        let to = [self.temporary()?, self.temporary()?];
        if !operation.is_test() {
            self.set_result(to.map(Home::Register));
        }
        self.path.history.before_site = self.path.visited.len();
        self.path.history.idle_since = None;
        self.site(|branch| Op::Compute { operation, operands, to, site: branch.site })
    }

    pub fn after_computing(mut self, has_result: bool) -> Run<Pc> {
        let Some(Frame::Match(step, waiting)) = self.path.stack.pop() else {
            unreachable!("the step waits")
        };
        let ((_, then, otherwise), mut env) = (self.arithmetic(step), self.path.copy(waiting));
        env.push(self.path.focus);
        let id = if has_result { then } else { otherwise };
        env.truncate(self.program.body(id).slots() as usize);
        if self.path.should_jump(self.program, id) {
            self.jump(id, env)
        } else {
            self.run_from(id, env)
        }
    }

    fn set_result(&mut self, words: [Home; 2]) {
        let words = words.map(|home| self.path.add(Value::Unknown(home)));
        let fields = self.path.list(&words);
        self.path.focus = self.path.add(Value::Virtual(self.program.numbers().small, fields));
    }

    fn arithmetic(&self, id: BodyId) -> (Operation, BodyId, BodyId) {
        match self.program.step(self.program.body(id)) {
            Some(&Step::Arithmetic { operation, then, otherwise }) => (operation, then, otherwise),
            _ => unreachable!("it is a step of arithmetic"),
        }
    }
}
