//! What holds for the command as a whole: help, suggestions, colour, pipes and exit statuses.

use crate::harness::{Outcome, Sandbox, flame};

#[test]
fn every_subcommand_has_help_with_examples() {
    let help = flame("--help").success();
    let list = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .split("\n\n")
        .next()
        .unwrap();
    let names = (list.lines()).filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<&str> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(names.contains(&"derive"), "{names:?}");
    for name in names {
        let help = flame(&format!("{name} --help")).success();
        let examples = help.split("Examples:").nth(1).unwrap_or_default();
        assert!(examples.contains(&format!("flame {name}")), "{help}");
    }
}

#[test]
fn a_misspelt_name_gets_a_suggestion() {
    let sandbox = Sandbox::new();
    sandbox.write("homework.worksheet", "");
    for (arguments, status, meant) in [
        ("derve lu", 2, "'derive'"),
        ("derive lu --varient 1", 2, "'--variant'"),
        ("derive lu --format matlap", 2, "'matlab'"),
        ("derive lu --variant croot", 1, "did you mean `crout`"),
        ("derive cholesky", 1, "`chol`"),
        ("derive lu.worksheet", 1, "`flame new lu`"),
        ("derive homewrok.worksheet", 1, "`homework.worksheet`"),
        ("derive homework", 1, "`homework.worksheet`"),
        ("new lu-piv", 1, "`lu_piv`"),
    ] {
        let message = sandbox.flame(arguments).failure(status);
        assert!(message.contains(meant), "{arguments}: {message}");
    }
}

#[test]
fn bad_usage_has_status_two() {
    for arguments in ["", "derive", "check", "derive lu --blocked --unblocked"] {
        flame(arguments).failure(2);
    }
}

#[test]
fn a_file_comes_before_a_bundled_name_but_a_directory_does_not() {
    let sandbox = Sandbox::new();
    sandbox.write("lu", flame_worksheets::find("axpy").unwrap());
    std::fs::create_dir(sandbox.path("chol")).unwrap();
    assert!(sandbox.flame("derive lu").success().starts_with("axpy"));
    assert!(sandbox.flame("derive chol").success().starts_with("chol"));
}

#[test]
fn colour_appears_only_where_it_is_wanted() {
    let sandbox = Sandbox::new();
    let coloured = |arguments: &str, variables: &[&str]| {
        let mut command = sandbox.command("flame");
        command
            .args(arguments.split(' '))
            .envs(variables.iter().map(|name| (name, "1")));
        let outcome = Outcome::of(&mut command);
        (outcome.stdout + &outcome.stderr).contains('\x1b')
    };
    for arguments in ["derive axpy", "derive nothing", "check axpy"] {
        assert!(coloured(arguments, &["CLICOLOR_FORCE"]));
        assert!(!coloured(arguments, &["CLICOLOR_FORCE", "NO_COLOR"]));
        assert!(!coloured(arguments, &[]));
    }
    assert!(!coloured("derive axpy --out page", &["CLICOLOR_FORCE"]));
    assert_eq!(sandbox.read("page"), flame("derive axpy").success());
}

#[test]
fn a_closed_pipe_is_quiet_and_hides_no_wrong_worksheet() {
    for (arguments, status) in [
        ("derive axpy", 0),
        ("new", 0),
        ("completions bash", 0),
        ("check missing --format json", 1),
    ] {
        let (sandbox, (reader, writer)) = (Sandbox::new(), std::io::pipe().unwrap());
        drop(reader);
        let mut command = sandbox.command("flame");
        let outcome = Outcome::of(command.args(arguments.split(' ')).stdout(writer));
        assert_eq!((outcome.status, outcome.stderr.as_str()), (status, ""));
    }
}

#[test]
fn a_failure_leaves_an_older_output_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.write("page", "older");
    sandbox.flame("derive lu --variant 6 --out page").failure(1);
    assert!(
        sandbox
            .flame("derive axpy --out no/page")
            .failure(1)
            .contains("no/page")
    );
    assert_eq!(
        (sandbox.read("page"), sandbox.files().len()),
        ("older".into(), 1)
    );
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(
            flame(&format!("completions {shell}"))
                .success()
                .contains("no-answers")
        );
    }
}
