package term

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/AlecAivazis/survey/v2"
	"github.com/AlecAivazis/survey/v2/core"
	"github.com/AlecAivazis/survey/v2/terminal"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// ask is the only place that knows the prompt library. Ctrl-C comes back as context.Canceled.
func (t *Terminal) ask(prompt survey.Prompt, answer any, options ...survey.AskOpt) error {
	if !t.CanPrompt() {
		return errors.New("there is no terminal to ask on")
	}
	core.DisableColor = !t.Err.colour
	err := survey.AskOne(prompt, answer, append(options, survey.WithStdio(t.In, t.Err.file, t.Err.file))...)
	if errors.Is(err, terminal.InterruptErr) || errors.Is(err, io.EOF) {
		return context.Canceled
	}
	return err
}

// Confirm asks a question whose default answer is no.
func (t *Terminal) Confirm(question string) (bool, error) {
	yes := false
	err := t.ask(&survey.Confirm{Message: OneLine(question)}, &yes)
	return yes, err
}

// Choose returns the index of the chosen option.
func (t *Terminal) Choose(question string, options []string) (int, error) {
	return t.choose(question, options, 0)
}

func (t *Terminal) choose(question string, options []string, preselected int) (int, error) {
	shown := make([]string, len(options))
	for i, option := range options {
		shown[i] = OneLine(option)
	}
	choice := 0
	err := t.ask(&survey.Select{Message: OneLine(question), Options: shown, Default: preselected}, &choice)
	return choice, err
}

// Password asks for text without showing it.
func (t *Terminal) Password(question string) (string, error) {
	answer := ""
	err := t.ask(&survey.Password{Message: OneLine(question)}, &answer)
	return answer, err
}

// Value asks for a slot in the way that fits its type, until the answer is valid.
func (t *Terminal) Value(pkg, key string, slot manifest.Slot) (string, error) {
	t.Err.Lead(Dim, pkg+": "+OneLine(slot.Description), "")
	fallback, _ := config.Default(slot)
	switch slot.Type {
	case manifest.SlotEnum:
		choice, err := t.choose(key, slot.Values, max(slices.Index(slot.Values, fallback), 0))
		return slot.Values[choice], err
	case manifest.SlotBoolean:
		yes := false
		err := t.ask(&survey.Confirm{Message: key, Default: fallback == "true"}, &yes)
		return strconv.FormatBool(yes), err
	}
	var prompt survey.Prompt = &survey.Input{Message: key, Default: OneLine(fallback)}
	if slot.Type == manifest.SlotSecret {
		prompt = &survey.Password{Message: key}
	}
	// Space around a pasted value is never meant, and in a masked one it cannot even be seen.
	parse := func(typed string) (string, error) {
		if typed = cmp.Or(strings.TrimSpace(typed), fallback); typed == "" {
			return "", errors.New("a value is required")
		}
		return config.Parse(slot, typed)
	}
	typed := ""
	if err := t.ask(prompt, &typed, survey.WithValidator(func(answer any) error {
		text, _ := answer.(string)
		if _, err := parse(text); err != nil {
			return errors.New(OneLine(err.Error()))
		}
		return nil
	})); err != nil {
		return "", err
	}
	return parse(typed)
}
