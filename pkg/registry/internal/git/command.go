package git

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
)

// command is one run of git.
type command struct {
	args  []string
	env   []string
	input string
	read  func(io.Reader) error // takes the output as it comes; without it, run returns the output

	prompts  bool // git and ssh may use the terminal
	progress *progress
	messages []string // of the latest run, without progress
}

// git runs a command that needs no network, and returns its output.
func (r *remote) git(ctx context.Context, args ...string) (string, error) {
	return r.run(ctx, &command{args: args})
}

// run starts git in the user's working folder, where a relative path in their settings means what it does for a clone.
func (r *remote) run(ctx context.Context, c *command) (string, error) {
	process := exec.CommandContext(ctx, "git", slices.Concat(r.settings(), c.args)...)
	process.Env = slices.Concat(slices.DeleteFunc(os.Environ(), misleadsGit), c.env,
		[]string{"GIT_DIR=" + belowWorkingFolder(r.gitDir), "GIT_NO_LAZY_FETCH=1", "LC_ALL=C"})
	if !c.prompts {
		process.Env = withoutPrompts(process.Env)
	}
	isolate(process, c.prompts)
	process.WaitDelay = time.Second // a credential cache or an SSH master may keep the pipes open
	messages := &messageWriter{progress: c.progress}
	output, sink := io.Pipe()
	process.Stdin, process.Stdout, process.Stderr = strings.NewReader(c.input), sink, messages
	if err := process.Start(); errors.Is(err, exec.ErrNotFound) {
		return "", errors.New("git is not on PATH; install git, or install the package from an archive")
	} else if err != nil {
		return "", err
	}
	ended := make(chan error, 1)
	go func() {
		ended <- process.Wait()
		sink.Close()
	}()
	text, readErr := c.consume(output)
	output.Close()
	err := <-ended
	c.messages = messages.lines()
	if err == nil || errors.Is(err, exec.ErrWaitDelay) || readErr != nil && len(c.messages) == 0 {
		return text, cmp.Or(ctx.Err(), readErr)
	}
	// Not wrapped: git's exit status must not become the caller's.
	return "", cmp.Or[error](ctx.Err(), &failure{r.url, cmp.Or(scrub(c.messages, r.url), err.Error())})
}

func (c *command) consume(output io.Reader) (string, error) {
	if c.read != nil {
		return "", c.read(output)
	}
	text, err := io.ReadAll(io.LimitReader(output, limits.RegistryIndex))
	if len(text) == limits.RegistryIndex {
		return "", errors.New("the repository's list of files or refs is larger than the limit of " +
			files.SizeText(limits.RegistryIndex))
	}
	return string(bytes.TrimSuffix(text, []byte("\n"))), err
}

// settings names the remote as a clone would, so that settings for it apply, and keeps its credentials off the disk.
func (r *remote) settings() (args []string) {
	for _, setting := range slices.Concat([]string{
		"remote.origin.url=" + r.url, "core.hooksPath=" + filepath.Join(r.gitDir, "no-hooks"), "core.fsmonitor=false",
		"core.attributesFile=" + os.DevNull, "core.longpaths=true", "gc.auto=0", "maintenance.auto=false",
		"http.lowSpeedLimit=1", "http.lowSpeedTime=60",
		"fetch.negotiationAlgorithm=noop", "fetch.unpackLimit=1", // only a pack that is kept reports its bytes
	}, r.extra) {
		args = append(args, "-c", setting)
	}
	return args
}

// belowWorkingFolder spells dir as a path that starts at the working folder. Git matches includeIf "gitdir:…" against
// the path as it is spelled too, so the settings of a clone made here apply.
func belowWorkingFolder(dir string) string {
	here, err := os.Getwd()
	if err == nil {
		here, err = filepath.EvalSymlinks(here)
	}
	way, relErr := filepath.Rel(here, dir)
	if err != nil || relErr != nil {
		return dir
	}
	return here + string(filepath.Separator) + way
}

// misleadsGit recognises the variables that would aim our git at the user's repository, or keep files from it.
func misleadsGit(variable string) bool {
	name, _, _ := strings.Cut(strings.ToUpper(variable), "=")
	switch name {
	case "GIT_DIR", "GIT_WORK_TREE", "GIT_IMPLICIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX",
		"GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_QUARANTINE_PATH", "GIT_NAMESPACE",
		"GIT_SHALLOW_FILE", "GIT_GRAFT_FILE", "GIT_REPLACE_REF_BASE", "GIT_INTERNAL_SUPER_PREFIX", "GIT_DEFAULT_HASH",
		"GIT_CONFIG", "GIT_ATTR_SOURCE", "GIT_LFS_SKIP_SMUDGE", "GIT_LFS_SKIP_DOWNLOAD_ERRORS":
		return true
	}
	return false
}

// scrub puts git's messages on one line, without the credentials of any URL in them: insteadOf rules add some too.
func scrub(messages []string, location string) string {
	messages = slices.DeleteFunc(slices.Clone(messages), isAside)
	words := strings.Fields(strings.ReplaceAll(strings.Join(messages, " "), location, address.Shown(location)))
	words = slices.DeleteFunc(words, func(word string) bool { return word == "fatal:" || word == "error:" })
	for i, word := range words {
		if strings.Contains(word, "://") {
			words[i], _, _ = strings.Cut(address.WithoutLogin(word), "?")
		}
	}
	return address.OneLine(strings.TrimSuffix(strings.Join(words, " "), "."))
}

// isAside recognises the lines that say nothing about the cause of a failure.
func isAside(line string) bool {
	return slices.ContainsFunc([]string{
		"hint:", "Please make sure you have", "and the repository exists", "warning: filtering not recognized",
		"Downloading ", "Errors logged to", "Use `git lfs logs",
	}, func(start string) bool { return strings.HasPrefix(line, start) })
}
