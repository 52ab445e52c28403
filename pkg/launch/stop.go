package launch

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// A package may send the model back to work this often in one turn, unless the variable gives another number.
const (
	defaultStopLimit  = 8
	stopLimitVariable = "CCPKG_STOP_LIMIT"
)

const (
	blocksNote = "blocks" // a line for each time that the model was sent back in this turn
	reasonNote = "reason" // the mark of the reason with which it is at work now
)

func blocksOf(ending *wiring.Ending) string {
	if ending.Subagent {
		return blocksNote + "-" + state.ShortHash(ending.Agent)
	}
	return blocksNote
}

// beginStop returns how often the package has sent the model back in this turn, and tells the hooks if it has.
func (f *firing) beginStop() (blocks int) {
	if !f.Ending.Subagent {
		f.session.forget(reasonNote)
	}
	if f.Ending.First {
		f.session.forget(blocksOf(f.Ending))
		return 0
	}
	if blocks = strings.Count(f.session.read(blocksOf(f.Ending)), "\n"); blocks > 0 {
		for i, call := range f.Calls {
			f.Calls[i] = call.With("stop_hook_active", json.RawMessage("true"))
		}
	}
	return blocks
}

// boundStop lets the turn end once the package has used up its blocks.
func (f *firing) boundStop(blocks int) {
	limit, err := strconv.Atoi(os.Getenv(stopLimitVariable))
	if err != nil {
		limit = defaultStopLimit
	}
	switch {
	case !f.result.Block || f.result.Stop:
	case blocks >= limit:
		f.result.Block, f.result.Raw = false, nil
		f.complain(fmt.Errorf("a %s hook has sent the model back %d times, so the turn ends (%s sets the number): %s",
			f.binding.Event, blocks, stopLimitVariable, f.result.Reason))
	case f.session.add(blocksOf(f.Ending), "1") != nil && string(f.Calls[0].Members["stop_hook_active"]) == "true":
		f.result.Block, f.result.Raw = false, nil // blocks that cannot be counted would never end
	default:
		if !f.Ending.Subagent {
			_ = f.session.write(reasonNote, reasonMark(f.result.Reason), os.O_TRUNC)
		}
		return
	}
	if f.Ending.Subagent && f.Ending.Agent == "" { // the next agent would be taken for this one
		f.session.forget(blocksOf(f.Ending))
	}
}

// beginPrompt reports whether a prompt is the user's, and so starts a turn.
// Some hosts submit the reasons of Stop hooks as a prompt, those of several packages joined.
func (f *firing) beginPrompt(prompt string) bool {
	notes, _ := os.ReadDir(f.session.dir)
	for _, note := range notes {
		pkg, isReason := strings.CutSuffix(note.Name(), "."+reasonNote)
		if isReason && (session{f.session.dir, pkg}).read(reasonNote) == reasonMark(prompt) {
			return false
		}
	}
	if len(notes) > 0 {
		f.session.forget(blocksNote)
		f.session.forget(blocksOf(&wiring.Ending{Subagent: true}))
		f.session.forget(reasonNote)
	}
	return true
}

// reasonMark stands for a text by its first line, without keeping any of it.
func reasonMark(text string) string {
	first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return state.ShortHash(first)
}
