package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/launch"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (a *app) hookCommand() *cli.Command {
	const try = `ccpkg hook try . pre-tool-use --tool Bash --input '{"command": "rm -rf build"}' --expect blocked`
	return &cli.Command{
		Name: "hook", Category: groupWrite,
		Usage:       "try a package's hooks without a host",
		Description: examples(try),
		Subcommands: []*cli.Command{{
			Name: "try", Usage: "run the hooks for an event, and show what they decide", ArgsUsage: "DIR|NAME EVENT",
			Description: describe("The hooks really run, in this folder; the tool does not. Nothing is installed.\n"+
				"It exits 1 if a hook fails or times out, or if the decision is not the expected one.",
				try, `ccpkg hook try review-tools user-prompt-submit --input '{"prompt": "Hello"}' --host gemini-cli`),
			Flags: []cli.Flag{
				textFlag("tool", "call the tool `NAME`, such as Edit; Bash by default"),
				textFlag("input", "the tool's input, or members of the hook's input, as `JSON`, or - for stdin"),
				hostFlag("show the answer to"),
				textFlag("expect", "require the `DECISION`: "+strings.Join(choices("try", "expect"), ", ")),
				listFlag("set", "give a slot a value, as `KEY=VALUE`"), jsonFlag(),
			},
			Action: a.tryHooks,
		}},
	}
}

func (a *app) tryHooks(c *cli.Context) error {
	trial, err := a.trialOf(c)
	if err != nil {
		return err
	}
	if _, foreign := convert.Detect(trial.Dir); trial.Dir != "" && foreign && !isFile(trial.Dir, manifest.FileName) {
		scratch, err := os.MkdirTemp("", "ccpkg-try-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(scratch)
		reports, err := convert.Import(c.Context, trial.Dir, filepath.Join(scratch, "package"))
		if err != nil {
			return err
		}
		if len(reports) != 1 {
			return fmt.Errorf("%s holds %d packages; name the folder of one", trial.Dir, len(reports))
		}
		trial.Dir = reports[0].Dir
	}
	report, err := launch.Try(c.Context, trial)
	if err != nil {
		return err
	}
	if c.Bool("json") {
		err = a.Out.JSON(report)
	} else {
		a.showTrial(report, trial.Host)
	}
	switch expected := c.String("expect"); {
	case err != nil:
		return err
	case expected != "" && expected != report.Decision:
		return fmt.Errorf("the decision is %s, and --expect says %s", report.Decision, expected)
	case slices.ContainsFunc(report.Hooks, func(hook launch.TriedHook) bool { return hook.Error != "" }):
		return errReported
	}
	return nil
}

func isFile(dir, name string) bool {
	info, err := os.Stat(filepath.Join(dir, name))
	return err == nil && !info.IsDir()
}

func (a *app) trialOf(c *cli.Context) (trial launch.Trial, err error) {
	trial = launch.Trial{Name: c.Args().First(), Event: c.Args().Get(1), Tool: c.String("tool")}
	if info, err := os.Stat(trial.Name); err == nil && info.IsDir() {
		trial.Dir = trial.Name
	}
	if ids := c.StringSlice("host"); len(ids) > 1 {
		return trial, usage(c, "it takes one --host")
	} else if len(ids) == 1 {
		trial.Host = ids[0]
	}
	input := c.String("input")
	if input == "-" {
		input, err = a.readValue("-")
	}
	if trial.Input = []byte(input); err == nil {
		trial.Set, err = a.valuesOf(c)
	}
	return trial, err
}

func (a *app) showTrial(report *launch.TrialReport, host string) {
	a.Out.Lead(term.Bold, "Input:", " %s\n", strings.TrimSpace(string(report.Input)))
	for _, hook := range report.Hooks {
		how := cmp.Or(hook.Error, fmt.Sprintf("exit status %d", hook.Exit))
		if hook.Async {
			how += ", async"
		}
		a.Out.Lead(outcomeStyle(hook.Outcome), hook.Outcome, " %s (%d ms, %s)", hook.Command, hook.DurationMS, how)
		a.showDetail("stdout", hook.Stdout)
		a.showDetail("stderr", hook.Stderr)
	}
	if len(report.Hooks) == 0 {
		a.Out.Line("No hook's matcher and condition fit this input.")
	}
	a.Out.Lead(term.Bold, "\nDecision:", " %s", report.Decision)
	a.showDetail("reason", report.Reason)
	a.showDetail("new input", string(report.UpdatedInput))
	a.showDetail("for the model", report.Context)
	a.showDetail("for the user", report.Message)
	if host != "" {
		a.Out.Lead(term.Bold, "Answer to "+host+":", " %s", cmp.Or(report.Reply, "none"))
	}
}

// showDetail prints a labelled text below the line before it, unless the text is empty.
func (a *app) showDetail(label, text string) {
	if text = strings.TrimSpace(text); text != "" {
		a.Out.Lead(term.Dim, "  "+label+":", " %s", strings.ReplaceAll(text, "\n", "\n    "))
	}
}

func outcomeStyle(outcome string) term.Style {
	return cmp.Or(map[string]term.Style{"passed": term.Green, "blocked": term.Yellow}[outcome], term.Red)
}
