// The C interface to kn-machine: a normaliser and conversion checker for the lambda calculus.
//
// Errors. A function that can fail returns a kn_status, and writes its results only if that is
// KN_OK. kn_message() says what went wrong. A null pointer, a stale id and an id of another store
// are all reported so. No panic crosses this interface. After any failure but KN_INTERNAL the
// store is as usable as before.
//
// Ownership. You own each kn_store and kn_cancel, and free it once, in any order. A store owns its
// terms: they live until kn_keep() or kn_store_free(). Constants and rules live as long as any store
// that shares them. The library copies the strings and arrays that you pass, and keeps no pointer.
//
// Threads. A store may move between threads, but serves one call at a time: another gets KN_BUSY.
// Give each thread its own with kn_store_fork(). Any thread may use a kn_cancel at any time.
//
// What cannot be checked. A pointer that is not null must point at what its type says: a live
// object, a string that ends in a zero, an array of the given length, or room for a result. Nothing
// may be freed while a call uses it.

#ifndef KN_H
#define KN_H

// cbindgen made this file. `UPDATE=1 cargo test -p kn-machine-c header` makes it again.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The value of a limit that is lifted.
#define KN_UNLIMITED 18446744073709551615ull

// How a call ended. Later versions may add to these.
typedef enum {
  // It succeeded.
  KN_OK = 0,
  // A pointer was null.
  KN_NULL_POINTER = 1,
  // An id was stale, of another store, or no id at all.
  KN_INVALID_ID = 2,
  // A name was not UTF-8, a number was out of range, or a definition was not closed.
  KN_INVALID_ARGUMENT = 3,
  // A rule was malformed.
  KN_INVALID_RULE = 4,
  // Another thread is using the store.
  KN_BUSY = 5,
  // The query needs more steps than KN_FUEL.
  KN_OUT_OF_FUEL = 6,
  // The query needs more than KN_MEMORY, or the system has no more.
  KN_OUT_OF_MEMORY = 7,
  // The query ran past KN_TIMEOUT.
  KN_OUT_OF_TIME = 8,
  // The query was cancelled.
  KN_CANCELLED = 9,
  // The machine proved that the query would never end.
  KN_DIVERGES = 10,
  // KN_NATIVE cannot run on this system.
  KN_UNAVAILABLE = 11,
  // The library has a bug. Free the store.
  KN_INTERNAL = 12,
} kn_status;

// What a term is.
typedef enum {
  // A de Bruijn `index`.
  KN_VARIABLE = 0,
  // A free variable with a `name`.
  KN_FREE_VARIABLE = 1,
  // A reference to a `constant`, with its `name`.
  KN_REFERENCE = 2,
  // An abstraction, with the hint `name` and the body `first`.
  KN_LAMBDA = 3,
  // The application of `first` to `second`.
  KN_APPLY = 4,
} kn_kind;

// What kn_set() can change. The first four take KN_UNLIMITED too.
typedef enum {
  // The steps that a query may take. The default is 10^10.
  KN_FUEL = 0,
  // The bytes that a query may take, result included. The default is 4 GiB.
  KN_MEMORY = 1,
  // The microseconds that a query may take. By default there is no limit.
  KN_TIMEOUT = 2,
  // How many levels kn_normalize() reduces; a free variable stands for the rest. By default, all.
  KN_DEPTH = 3,
  // 1 if normal forms are eta-reduced, and equality holds up to eta. The default is 0.
  KN_ETA = 4,
  // 1 if a subterm that the machine shares is built once in a normal form. The default is 0.
  KN_SHARE = 5,
  // A kn_machine_kind. The default is KN_AUTO.
  KN_MACHINE = 6,
} kn_setting;

// The machines. All give the same answers.
typedef enum {
  // KN_KN for light queries, and the fastest machine for heavy ones.
  KN_AUTO = 0,
  // The KN machine, in safe Rust, whose steps are those of normal order.
  KN_KN = 1,
  // Call by need, on portable bytecode.
  KN_BYTECODE = 2,
  // Call by need, on machine code.
  KN_NATIVE = 3,
} kn_machine_kind;

// A switch that stops the queries of the stores that watch it.
typedef struct kn_cancel kn_cancel;

// Terms, a machine that reduces them, and the settings of its queries.
typedef struct kn_store kn_store;

// A term of one store. 0 is never one. Equal ids are one term; kn_alpha_equal() compares others.
typedef uint64_t kn_term;

// A constant of a store and of its forks. 0 is never one.
typedef uint64_t kn_constant;

// The first place, from the left, at which two terms differ.
typedef struct {
  // What the left term has there, in weak head normal form. It is 0 if the terms are convertible.
  kn_term left;
  // Likewise for the right term.
  kn_term right;
  // How many binders are on the way there. Both subterms are under them.
  uint32_t binders;
} kn_difference;

// The outermost layer of a term. The fields that its kind lacks are 0, and the name is then empty.
typedef struct {
  // Which of the fields count.
  kn_kind kind;
  // Counted from 0.
  uint32_t index;
  // It belongs to the store, and lasts as long as the term.
  const char *name;
  // What a reference refers to.
  kn_constant constant;
  // A body or an operator.
  kn_term first;
  // An operand.
  kn_term second;
} kn_layer;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes a switch that is off.
kn_status kn_cancel_new(kn_cancel **result);

// Turns a switch on or off. While it is on, queries end with KN_CANCELLED. With a switch that is
// not null, this is safe in a signal handler.
kn_status kn_cancel_turn(const kn_cancel *cancel, bool on);

// Has the store's queries watch this switch, in place of any other. The switch may be freed first.
kn_status kn_set_cancel(kn_store *store, const kn_cancel *cancel);

// Frees a switch. Null is ignored.
void kn_cancel_free(kn_cancel *cancel);

// Adds a constant that unfolds to `body`, which may have no index past its binders. The name is a
// label, and need not be new.
kn_status kn_define(kn_store *store, const char *name, kn_term body, kn_constant *result);

// Adds a constant that is equal to nothing but itself, until it is given rules.
kn_status kn_declare(kn_store *store, const char *name, kn_constant *result);

// Adds the rewrite rule `left --> right`, for the queries that begin from now on.
//
// `left` is a declared constant applied to patterns. The indices past their binders are the rule's
// variables, numbered alike on both sides. A malformed rule changes nothing.
kn_status kn_add_rule(kn_store *store, kn_term left, kn_term right);

// The normal form of `term`.
kn_status kn_normalize(kn_store *store, kn_term term, kn_term *result);

// A weak head normal form of `term`: an abstraction, or a variable or constant with operands.
kn_status kn_whnf(kn_store *store, kn_term term, kn_term *result);

// Whether two terms are convertible. A failure means that the equation is undecided.
kn_status kn_convert(kn_store *store, kn_term left, kn_term right, bool *result);

// kn_convert(), which also finds where the terms differ. That can take longer.
kn_status kn_compare(kn_store *store, kn_term left, kn_term right, kn_difference *result);

// The steps of the last query, whether it succeeded or not.
kn_status kn_steps(kn_store *store, uint64_t *result);

// Changes a kn_setting, for the store's queries from now on.
kn_status kn_set(kn_store *store, uint32_t setting, uint64_t value);

// Says which constants neither unfold nor fire rules in the store's queries. At first none do.
kn_status kn_set_folded(kn_store *store, const kn_constant *constants, size_t count);

// Gives the binders around the store's queries, outermost first: for a local definition its value,
// as a term under the binders before it, and for any other 0. At first there are none.
kn_status kn_set_locals(kn_store *store, const kn_term *values, size_t count);

// Why the last call that failed on this thread did so, in UTF-8. It is never null, and lasts until
// the next failure on this thread.
const char *kn_message(void);

// Makes an empty store, with the default settings.
kn_status kn_store_new(kn_store **result);

// Makes a store with no terms and the default settings, which shares the constants and rules of
// `store`, later ones included. It works while another thread uses `store`.
kn_status kn_store_fork(const kn_store *store, kn_store **result);

// Frees a store and its terms. Null is ignored.
void kn_store_free(kn_store *store);

// Frees every term but the `count` in `terms`, which get new ids there. All earlier ids of terms
// are then stale, and there are no locals. Constants and rules stay.
kn_status kn_keep(kn_store *store, kn_term *terms, size_t count);

// The variable with this de Bruijn index, from 0 and below 2^29. One past its binders is free.
kn_status kn_variable(kn_store *store, uint32_t index, kn_term *result);

// The free variable with this name.
kn_status kn_free_variable(kn_store *store, const char *name, kn_term *result);

// The term that refers to a constant.
kn_status kn_reference(kn_store *store, kn_constant constant, kn_term *result);

// The abstraction that binds index 0 of `body`. Results keep `hint`, and equality ignores it.
kn_status kn_lambda(kn_store *store, const char *hint, kn_term body, kn_term *result);

// The abstraction that binds the free variable `name` of `body`.
kn_status kn_abstract(kn_store *store, const char *name, kn_term body, kn_term *result);

// The application of `function` to `operand`.
kn_status kn_apply(kn_store *store, kn_term function, kn_term operand, kn_term *result);

// The body of an abstraction with `operand` for its variable: one beta step. It obeys the limits.
kn_status kn_instantiate(kn_store *store, kn_term body, kn_term operand, kn_term *result);

// `term` as it reads under `by` more binders.
kn_status kn_shift(kn_store *store, kn_term term, uint32_t by, kn_term *result);

// Whether two terms are the same but for their hints. Nothing is reduced or unfolded.
kn_status kn_alpha_equal(kn_store *store, kn_term left, kn_term right, bool *result);

// Takes a term apart.
kn_status kn_view(kn_store *store, kn_term term, kn_layer *result);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* KN_H */
