package ledger

import (
	"encoding/json"
	"testing"
)

func TestQuickLockfileReadingAgreesWithTheFullOne(t *testing.T) {
	lock := &Lockfile{Packages: map[string]json.RawMessage{}}
	lock.Shared = SharedServers{"db": {Origin: "command::npx srv", DeclaredBy: []string{"aa", "bb"}, ActiveSource: "aa"}}
	for _, name := range []string{"aa", "bb"} {
		lock.Put(Entry{Name: name, Version: "1.0.0", Checksum: new("sha256:00"), MergedServers: []string{"db"}})
	}
	written := string(lock.bytes())
	if !(&Lockfile{}).decodeOwnLayout([]byte(written)) {
		t.Fatalf("the quick reading refuses:\n%s", written)
	}
	for at := range len(written) {
		for _, put := range []string{"", " ", ",", "}", `"`, "\n    }", "\n  }"} {
			var quick, full Lockfile
			if quick.Original = []byte(written[:at] + put + written[at+1:]); !quick.decodeOwnLayout(quick.Original) {
				continue
			}
			if err := json.Unmarshal(quick.Original, &full); err != nil || !sameJSON(quick, full) {
				t.Fatalf("the readings differ (%v) of:\n%s", err, quick.Original)
			}
		}
	}
}
