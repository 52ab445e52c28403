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

// ask is the only place that runs the prompt library. Ctrl-C and Ctrl-D come back as context.Canceled.
func ask[T any](t *Terminal, prompt survey.Prompt, options ...survey.AskOpt) (answer T, err error) {
	if !t.CanPrompt() {
		return answer, errors.New("there is no terminal to ask on")
	}
	if t.BeforeQuestion != nil {
		t.BeforeQuestion()
	}
	core.DisableColor = !t.Err.colour
	// The library turns echo off only after it has shown the question, too late for a secret that is pasted at once.
	if keys := terminal.NewRuneReader(terminal.Stdio{In: t.In}); keys.SetTermMode() == nil {
		defer func() { _ = keys.RestoreTermMode() }()
	}
	answer, err = await(t, func() (typed T, err error) {
		streams := survey.WithStdio(&keyboard{File: t.In}, t.Err.file, t.Err.file)
		err = survey.AskOne(prompt, &typed, append(options, streams)...)
		return typed, err
	})
	if errors.Is(err, terminal.InterruptErr) || errors.Is(err, io.EOF) || errors.Is(err, context.Canceled) {
		_ = (&terminal.Cursor{In: t.In, Out: t.Err.file}).Show()
		return answer, context.Canceled
	}
	return answer, err
}

// Confirm asks a question whose default answer is no.
func (t *Terminal) Confirm(question string) (bool, error) {
	return ask[bool](t, &survey.Confirm{Message: OneLine(question)})
}

// Letter asks for one of some words, of which the start is enough. Enter alone gives "".
func (t *Terminal) Letter(question, hint string, words ...string) (string, error) {
	for {
		typed, err := ask[string](t, &survey.Input{Message: OneLine(question) + " (" + hint + ")"})
		if typed = strings.ToLower(strings.TrimSpace(typed)); err != nil || typed == "" {
			return "", err
		}
		if at := slices.IndexFunc(words, func(word string) bool { return strings.HasPrefix(word, typed) }); at >= 0 {
			return words[at], nil
		}
	}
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
	return ask[int](t, &survey.Select{Message: OneLine(question), Options: shown, Default: preselected})
}

// Password asks for text without showing it.
func (t *Terminal) Password(question string) (string, error) {
	return ask[string](t, &survey.Password{Message: OneLine(question)})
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
		yes, err := ask[bool](t, &survey.Confirm{Message: key, Default: fallback == "true"})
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
	typed, err := ask[string](t, prompt, survey.WithValidator(func(answer any) error {
		text, _ := answer.(string)
		if _, err := parse(text); err != nil {
			return errors.New(OneLine(err.Error()))
		}
		return nil
	}))
	if err != nil {
		return "", err
	}
	return parse(typed)
}
