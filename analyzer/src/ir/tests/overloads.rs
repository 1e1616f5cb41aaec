use super::check_calls;

#[test]
fn numbers_take_the_nearest_type() {
    check_calls(
        "class C {
            void F(long a) {} void F(uint a) {} void F(double a) {} void F(object a) {}
            void G(byte a) {} void G(long a) {}
            void M(int i, ushort u, byte b) {
                /* C.F(long) */ F(i); /* C.F(uint) */ F(1); /* C.F(long) */ F(-1); /* C.F(uint) */ F(u);
                /* C.F(double) */ F(1f); /* C.F(object) */ F(1m); /* C.F(uint) */ F(1u + 2);
                /* C.G(byte) */ G(255); /* C.G(long) */ G(255 + 1); /* C.G(long) */ G(b + b); /* C.G(byte) */ G((byte)i);
            }
        }",
    );
}

#[test]
fn optional_named_and_params() {
    check_calls(
        r#"class C {
            void F(int a) {} void F(int a, int b = 0) {} void F(params int[] a) {} void F(string s, int a) {}
            void M() {
                /* C.F(int) */ F(1); /* C.F(int, int) */ F(1, 2); /* C.F(int[]) */ F(1, 2, 3); /* C.F(int[]) */ F();
                /* C.F(int, int) */ F(b: 1, a: 2); /* C.F(string, int) */ F(a: 1, s: ""); /* C.F(int[]) */ F(null);
            }
        }"#,
    );
}

#[test]
fn ties_go_to_the_plainer_and_more_specific() {
    check_calls(
        r#"class C {
            void F(int a) {} void F<T>(T a) {} void F<T>(List<T> a) {}
            void G(int a) {} void G(in int a) {} void H(ref int a) {} void H(out long a) => a = 0;
            void M(int i) {
                /* C.F(int) */ F(1); /* C.F(T) */ F(1L); /* C.F(List<T>) */ F(new List<int>());
                /* C.G(int) */ G(i); /* C.H(int) */ H(ref i); /* C.H(long) */ H(out var o); /* C.H(long) */ H(out _);
            }
        }"#,
    );
}

#[test]
fn lambdas_choose_by_what_they_return() {
    check_calls(
        "class C {
            void F(Action a) {} void F(Func<int> a) {} void F(Func<long> a) {} void F(Func<Task> a) {}
            void G(Func<string, int> a) {} void G(Func<int[], long> a) {}
            void H(Action<string> a) {} void H(Action<List<int>> a) {}
            void M() {
                /* C.F(Action) */ F(() => M()); /* C.F(Func<int>) */ F(() => 1); /* C.F(Func<long>) */ F(() => 1L);
                /* C.F(Action) */ F(() => { }); /* C.F(Func<Task>) */ F(async () => { await Task.Yield(); });
                /* C.F(Action) */ F(M); /* C.G(Func<int[], long>) */ G(x => x.Rank);
                /* C.H(Action<List<int>>) */ H(x => x.Clear());
                Task./* Task.Run(Func<Task<TResult>>) */ Run(async () => 1);
                Task./* Task.Run(Func<Task>) */ Run(() => Task.Delay(1));
            }
        }",
    );
}

#[test]
fn lambdas_choose_by_what_their_bodies_can_do() {
    check_calls(
        "class C {
            void F(Func<int, Func<int>> a) {} void F(Func<int, Func<string>> a) {} void F(Func<int, int> a) {}
            void G(Action<Action> a) {} void G(Action<Action<int>> a) {}
            void M() {
                /* C.F(Func<int, Func<string>>) */ F(x => () => x.ToString());
                /* C.G(Action<Action<int>>) */ G(next => next(1));
            }
        }",
    );
}

#[test]
fn a_declared_delegate_type_beats_the_lambdas_own() {
    check_calls(
        "delegate T Get<T>();
        class C {
            void F<T>(T a) {} void F<T>(Get<T> a) {} void G(Delegate a) {} void G(Action a) {}
            void M() { /* C.F(Get<T>) */ F(() => 1); /* C.G(Action) */ G(M); /* C.G(Delegate) */ G((int a) => a); }
        }",
    );
}

#[test]
fn user_defined_conversions_count() {
    check_calls(
        r#"struct Id { public static implicit operator Id(long a) => default; public static implicit operator string(Id a) => ""; }
        class C {
            void F(Id a) {} void F(bool a) {} void G(string a) {} void G(int a) {}
            void M(Id id) { /* C.F(Id) */ F(1); /* C.G(string) */ G(id); }
        }"#,
    );
}

#[test]
fn spans_handlers_and_priority() {
    check_calls(
        r#"using System.Runtime.CompilerServices;
        [InterpolatedStringHandler] struct H { public H(int a, int b) {} public void AppendFormatted(int a) {} }
        class C {
            void F(IEnumerable<int> a) {} void F(ReadOnlySpan<int> a) {} void F(Span<int> a) {}
            void G(string a) {} void G(H a) {}
            void P(int a) {} [OverloadResolutionPriority(1)] void P(long a) {}
            void Q(params int[] a) {} void Q(params ReadOnlySpan<int> a) {}
            void M(int[] a) {
                /* C.F(ReadOnlySpan<int>) */ F(a); /* C.F(ReadOnlySpan<int>) */ F([1]);
                /* C.G(H) */ G($"{1}"); /* C.G(string) */ G($"a"); /* C.P(long) */ P(1);
                /* C.Q(ReadOnlySpan<int>) */ Q(1, 2); /* C.Q(int[]) */ Q(a);
            }
        }"#,
    );
}

#[test]
fn constraints_remove_candidates() {
    check_calls(
        r#"class C {
            void F<T>(T a) where T : struct {} void F(object a) {}
            void G<T>(T a) where T : IDisposable {} void G(object a) {}
            void M(Stream s) { /* C.F(T) */ F(1); /* C.F(object) */ F(""); /* C.G(T) */ G(s); /* C.G(object) */ G(1); }
        }"#,
    );
}

#[test]
fn untyped_arguments_take_the_parameters_type() {
    check_calls(
        r#"enum E { A }
        class C {
            void F(int? a) {} void F(E a, int b) {} void F(string a, string b) {} void F((long, string) a) {}
            void M(bool b) {
                /* C.F(int?) */ F(b ? 1 : null); /* C.F(E, int) */ F(0, default); /* C.F(string, string) */ F(new('a', 1), null);
                /* C.F((long, string)) */ F((1, null)); /* C.F(int?) */ F(b switch { true => null, _ => 1 });
            }
        }"#,
    );
}
