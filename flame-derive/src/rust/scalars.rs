//! Arithmetic on 1 x 1 blocks.

use num_traits::{One, Signed};

use super::names::Passing;
use super::scope::Scope;
use super::text::Lines;
use crate::notation::Number;
use crate::{Block, Coefficient, Read};

/// An expression of type `T`.
pub struct Value {
    pub text: String,
    /// A method can be called on it without brackets.
    is_atom: bool,
}

impl Value {
    fn atom(text: String) -> Value {
        Value {
            text,
            is_atom: true,
        }
    }

    fn compound(text: String) -> Value {
        Value {
            text,
            is_atom: false,
        }
    }

    fn call(self, method: &str) -> Value {
        Value::atom(match self.text.strip_prefix('*') {
            _ if self.is_atom => format!("{}.{method}", self.text),
            Some(reference) if !reference.contains(' ') => format!("{reference}.{method}"),
            _ => format!("({}).{method}", self.text),
        })
    }

    pub fn over(self, divisor: &str) -> Value {
        self.call(&format!("robust_div({divisor})"))
    }
}

impl Scope<'_> {
    pub fn value(&mut self, block: Block) -> Value {
        Value {
            text: self.entry(block, false),
            is_atom: self.passing(block) != Passing::Reference,
        }
    }

    /// With `is_divisor`, a zero is an error.
    fn factor(&mut self, read: Read, is_divisor: bool) -> Value {
        let value = match self.passing(read.block) {
            _ if !is_divisor => self.value(read.block),
            Passing::Shared | Passing::Exclusive => {
                Value::atom(format!("{}.pivot()?", self.named(read.block, false)))
            }
            _ => Value::atom(format!("nonzero({}, &[])?", self.entry(read.block, false))),
        };
        if read.flipped && self.algorithm.problem().flavour.conjugates() {
            value.call("conj()")
        } else {
            value
        }
    }

    /// A coefficient without its sign.
    fn magnitude(&mut self, alpha: &Coefficient, is_divisor: bool) -> Value {
        let number = alpha.number.abs();
        let mut factors: Vec<Value> = (!number.is_one())
            .then(|| constant(number))
            .into_iter()
            .collect();
        factors.extend(
            alpha
                .factors
                .iter()
                .map(|&read| self.factor(read, is_divisor)),
        );
        let product = factors
            .into_iter()
            .reduce(|left, right| Value::compound(format!("{} * {}", left.text, right.text)))
            .unwrap_or_else(|| Value::atom("T::ONE".to_owned()));
        let divide = |value: Value, &read: &Read| value.over(&self.factor(read, true).text);
        alpha.divisors.iter().fold(product, divide)
    }

    fn signed_sum(&mut self, terms: &[Coefficient], is_divisor: bool) -> Value {
        let mut sum: Option<Value> = None;
        for term in terms {
            let magnitude = self.magnitude(term, is_divisor);
            sum = Some(match (sum, term.number.is_negative()) {
                (None, false) => magnitude,
                (None, true) => Value::compound(format!("-{}", magnitude.text)),
                (Some(sum), false) => Value::compound(format!("{} + {}", sum.text, magnitude.text)),
                (Some(sum), true) => Value::compound(format!("{} - {}", sum.text, magnitude.text)),
            });
        }
        sum.unwrap_or_else(|| Value::atom("T::ZERO".to_owned()))
    }

    pub fn sum(&mut self, terms: &[Coefficient]) -> Value {
        self.signed_sum(terms, false)
    }

    pub fn coefficient(&mut self, alpha: &Coefficient) -> String {
        self.sum(std::slice::from_ref(alpha)).text
    }

    /// A coefficient that is known to be real, as a `T::Real`.
    pub fn real_coefficient(&mut self, alpha: &Coefficient) -> String {
        if alpha.factors.is_empty() && alpha.divisors.is_empty() {
            self.coefficient(alpha).replace("T::", "T::Real::")
        } else {
            self.sum(std::slice::from_ref(alpha)).call("re()").text
        }
    }

    /// A sum that is checked not to be zero, which may take a line of its own.
    pub fn divisor(&mut self, terms: &[Coefficient], lines: &mut Lines) -> String {
        if terms.len() == 1 {
            return self.signed_sum(terms, true).text;
        }
        let mut entries: Vec<String> = Vec::new();
        for read in terms.iter().flat_map(|term| &term.factors) {
            let is_view = matches!(
                self.passing(read.block),
                Passing::Shared | Passing::Exclusive
            );
            let entry = is_view.then(|| self.shared(read.block));
            entries.extend(entry.filter(|entry| !entries.contains(entry)));
        }
        let sum = self.sum(terms).text;
        lines.push(format!(
            "let divisor = nonzero({sum}, &[{}])?;",
            entries.join(", ")
        ));
        "divisor".to_owned()
    }

    /// `target := sum of terms`, with `+=`, `-=` or `*=` where one of them says the same.
    pub fn assign_sum(&mut self, target: Block, terms: &[Coefficient]) -> String {
        let place = self.entry(target, true);
        let reads_target = |term: &Coefficient| term.reads().any(|read| read.block == target);
        let is_target = |read: &Read| read.block == target && !read.flipped;
        if let Some((first, rest)) = terms.split_first()
            && let Some(at) = first.factors.iter().position(is_target)
        {
            let mut by = first.clone();
            by.factors.remove(at);
            if rest.is_empty() && !reads_target(&by) && by.divisors.is_empty() {
                return format!("{place} *= {};", self.coefficient(&by));
            }
            if by.is_one() && !rest.iter().any(reads_target) {
                if rest[0].number.is_positive() {
                    return format!("{place} += {};", self.sum(rest).text);
                }
                let negated: Vec<Coefficient> =
                    rest.iter().cloned().map(Coefficient::negated).collect();
                return format!("{place} -= {};", self.sum(&negated).text);
            }
        }
        format!("{place} = {};", self.sum(terms).text)
    }

    /// `target := alpha * product`, plus `target` with `accumulate`.
    pub fn assign_product(
        &mut self,
        target: Block,
        alpha: &Coefficient,
        product: &str,
        accumulate: bool,
    ) -> String {
        let place = self.entry(target, true);
        let term = if alpha.is_sign() {
            product.to_owned()
        } else {
            format!("{} * {product}", self.magnitude(alpha, false).text)
        };
        let sign = if alpha.number.is_negative() { "-" } else { "+" };
        if !accumulate {
            format!("{place} = {}{term};", sign.trim_start_matches('+'))
        } else if alpha.reads().any(|read| read.block == target) {
            format!("{place} = {place} {sign} {term};")
        } else {
            format!("{place} {sign}= {term};")
        }
    }
}

fn constant(number: Number) -> Value {
    let denominator = (!number.is_integer()).then(|| format!(" / {}", literal(*number.denom())));
    Value::atom(format!(
        "T::from_f64({}{})",
        literal(*number.numer()),
        denominator.unwrap_or_default()
    ))
}

/// The nearest `f64`, with its digits in groups if there are many.
fn literal(integer: i128) -> String {
    let digits = (integer as f64).to_string();
    let is_break = |at: usize| digits.len() > 4 && at > 0 && (digits.len() - at).is_multiple_of(3);
    let grouped = digits
        .char_indices()
        .flat_map(|(at, digit)| is_break(at).then_some('_').into_iter().chain([digit]));
    grouped.chain(".0".chars()).collect()
}
