// Package ask is how the steps reach the user. A plan may be made several times, but each thing is said or asked once.
package ask

import (
	"fmt"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/install/internal/memo"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Prompter is install.Prompter.
type Prompter interface {
	Value(pkg, key string, slot manifest.Slot) (string, error)
	Confirm(question string) (bool, error)
	Choose(question string, options []string) (int, error)
}

// Meter is install.Meter.
type Meter interface {
	Set(done, total int64)
	Close() error
}

// User is whoever runs the command.
type User struct {
	Prompter Prompter // nil if nobody is there to answer
	Yes      bool     // they have approved in advance, and expect no question that can be spared
	Say      func(warning string)
	Progress func(label string) Meter

	asking    sync.Mutex // sources are read in parallel
	mu        sync.Mutex
	said      map[string]bool
	values    memo.Of[[2]string, string]
	confirmed memo.Of[[2]string, bool]
	chosen    memo.Of[string, int]
}

// Attended reports whether questions can be asked.
func (u *User) Attended() bool { return u.Prompter != nil }

// Warn may be called by several goroutines.
func (u *User) Warn(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.said == nil {
		u.said = map[string]bool{}
	}
	if !u.said[message] {
		u.said[message] = true
		u.Say(message)
	}
}

// WarnAll warns of each message.
func (u *User) WarnAll(messages []string) {
	for _, message := range messages {
		u.Warn("%s", message)
	}
}

// Value asks for a slot of a package.
func (u *User) Value(pkg, key string, slot manifest.Slot) (string, error) {
	return u.values.Get([2]string{pkg, key}, func() (string, error) { return u.Prompter.Value(pkg, key, slot) })
}

// Confirm asks a question whose default answer is no. It is asked again for another subject.
func (u *User) Confirm(question, subject string) (bool, error) {
	return u.confirmed.Get([2]string{question, subject}, func() (bool, error) { return u.Prompter.Confirm(question) })
}

// GoOnWithout offers to leave out a package that is refused, and returns the refusal unless the user accepts.
func (u *User) GoOnWithout(name string, refusal error) error {
	if !u.Attended() || u.Yes {
		return refusal
	}
	u.asking.Lock()
	defer u.asking.Unlock()
	u.Warn("%v", refusal)
	yes, err := u.Confirm("Go on without "+name+"?", refusal.Error())
	if err == nil && !yes {
		err = fmt.Errorf("%s is refused, so nothing was changed", name)
	}
	return err
}

// Choose states a problem, and returns the index of the way out that the user takes.
func (u *User) Choose(problem, question string, options ...string) (int, error) {
	u.Warn("%s", problem)
	return u.chosen.Get(problem, func() (int, error) { return u.Prompter.Choose(question, options) })
}
