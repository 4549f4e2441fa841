"""The likelihood of a `Lifetimes` under a family. It lives here because `observed=` takes one."""
