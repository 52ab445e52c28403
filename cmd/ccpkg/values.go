package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/config"
)

// valueLimit bounds what is read as one value, so that a wrong file is noticed.
const valueLimit = 1 << 20

// valuesOf reads --set and --set-file. Its errors never repeat a flag's text, which may be a secret.
func (a *app) valuesOf(c *cli.Context) (config.Values, error) {
	values := config.Values{}
	for _, pair := range c.StringSlice("set") {
		key, value, ok := strings.Cut(pair, "=")
		if !ok || key == "" {
			return nil, usage(c, "--set takes KEY=VALUE")
		}
		values[key] = value
	}
	usedStdin := false
	for _, pair := range c.StringSlice("set-file") {
		key, path, _ := strings.Cut(pair, "=")
		switch {
		case key == "" || path == "":
			return nil, usage(c, "--set-file takes KEY=PATH")
		case path == "-" && usedStdin:
			return nil, usage(c, "only one value can come from stdin")
		}
		usedStdin = usedStdin || path == "-"
		value, err := a.readValue(path)
		if err != nil {
			return nil, fmt.Errorf("cannot read the value of %s: %w", key, explain(err))
		}
		values[key] = value
	}
	return values, nil
}

// readValue reads a file, or stdin for "-".
func (a *app) readValue(path string) (string, error) {
	data, err := a.readUpTo(path, valueLimit+1)
	if err != nil {
		return "", err
	}
	if len(data) > valueLimit {
		return "", fmt.Errorf("%s has more than 1 MiB; name a file that holds only the value", path)
	}
	return config.FileValue(data)
}

func (a *app) readUpTo(path string, limit int64) ([]byte, error) {
	if path == "-" {
		return a.ReadInput(limit)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, limit))
}
