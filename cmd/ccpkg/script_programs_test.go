package main

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/creack/pty"
)

// probeMain stands in for a hook or a server, and prints what it was given.
func probeMain() {
	for _, arg := range os.Args[1:] {
		switch verb, name, _ := strings.Cut(arg, ":"); verb {
		case "env":
			fmt.Printf("%s=<%s>\n", name, os.Getenv(name))
		case "file":
			content, err := os.ReadFile(name)
			fmt.Println(string(content), err)
		case "block":
			fmt.Fprintln(os.Stderr, name)
			os.Exit(2)
		case "hang":
			time.Sleep(time.Minute)
		default:
			fmt.Printf("arg=<%s>\n", arg)
		}
	}
}

// terminalMain runs a program on a pseudo-terminal, and prints its screen. Its arguments are pairs of a text to wait
// for and the keys to press then, followed by "--" and the program.
func terminalMain() {
	split := slices.Index(os.Args, "--")
	steps, program := os.Args[1:split], exec.Command(os.Args[split+1], os.Args[split+2:]...)
	screen, err := pty.StartWithSize(program, &pty.Winsize{Rows: 50, Cols: 200})
	if err != nil {
		log.Fatal(err)
	}
	time.AfterFunc(time.Minute, func() { _ = program.Process.Kill() })
	if left := converse(screen, steps); len(left) > 0 {
		log.Printf("the screen never showed %q", left[0])
		os.Exit(99)
	}
	_ = program.Wait()
	os.Exit(program.ProcessState.ExitCode())
}

// converse returns the steps that were not reached.
func converse(screen io.ReadWriter, steps []string) []string {
	var shown []byte
	buffer, seen, answered := make([]byte, 4096), 0, 0
	for {
		n, err := screen.Read(buffer)
		if err != nil {
			return steps
		}
		_, _ = os.Stdout.Write(buffer[:n])
		shown = append(shown, buffer[:n]...)
		for ; answered < bytes.Count(shown, []byte("\x1b[6n")); answered++ {
			fmt.Fprint(screen, "\x1b[50;200R")
		}
		if len(steps) > 0 && bytes.Contains(shown[seen:], []byte(steps[0])) {
			keys, err := unescape(steps[1])
			if err != nil {
				log.Fatal(err)
			}
			fmt.Fprint(screen, keys)
			steps, seen = steps[2:], len(shown)
		}
	}
}
