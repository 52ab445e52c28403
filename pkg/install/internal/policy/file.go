package policy

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/jsontree"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

const formatVersion = 1

// file is one policy.json. A list of what is allowed is nil if the file has none, and allows nothing if it is empty.
type file struct {
	path    string
	project string // the root of the project that it came with, if any

	allow, deny []pattern
	denied      []string // capabilities
	keys        []string
	licenses    []string
}

// document is a file as it is written.
type document struct {
	Version int `json:"policy_version"`
	Sources struct {
		Allow []string `json:"allow"`
		Deny  []string `json:"deny"`
	} `json:"sources"`
	DenyCapabilities []string `json:"deny_capabilities"`
	RequireSignature []string `json:"require_signature"`
	Licenses         struct {
		Allow []string `json:"allow"`
	} `json:"licenses"`
}

func (f *file) read(home string) (found bool, err error) {
	// Only a file that is surely absent is passed over. A link that leads nowhere was meant as a policy.
	if _, err := os.Lstat(f.path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return false, nil
	}
	data, err := disk.Read(f.path)
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("%s: %w; ask its owner to make it readable", f.path, atomicfile.Cause(err))
	}
	if err != nil {
		return true, err
	}
	d, err := decode(f.path, data)
	if err != nil {
		return true, err
	}
	asPattern := func(written string) (pattern, error) { return parsePattern(written, home, f.project) }
	var failures [5]error
	f.allow, failures[0] = parseEach(ruleAllow, d.Sources.Allow, asPattern)
	f.deny, failures[1] = parseEach(ruleDeny, d.Sources.Deny, asPattern)
	f.denied, failures[2] = parseEach(ruleCapabilities, d.DenyCapabilities, parseCapability)
	f.keys, failures[3] = parseEach(ruleSignature, d.RequireSignature, parseKey)
	f.licenses, failures[4] = parseEach(ruleLicenses, d.Licenses.Allow, parseLicense)
	if err := cmp.Or(failures[:]...); err != nil {
		return true, fmt.Errorf("%s: %w", f.path, err)
	}
	return true, nil
}

// decode refuses a key that is unknown or repeated, since passing over a rule would allow what it forbids.
func decode(path string, data []byte) (d document, err error) {
	err = jsonfile.Decode(path, data, &d)
	if err = cmp.Or(jsonfile.CheckVersion(path, d.Version, formatVersion), err); err != nil {
		return d, err
	}
	data, _ = text.ToUTF8(data) // it has been decoded
	at := func(offset int, message string) error {
		line, _ := text.Position(data, offset)
		return fmt.Errorf("%s:%d: %s", path, line, message)
	}
	root, problems := jsontree.Parse(data)
	if len(problems) > 0 {
		return d, at(problems[0].Offset, problems[0].Message+"; correct the file and try again")
	}
	for _, object := range []struct {
		*jsontree.Node
		keys []string
	}{
		{root, []string{"policy_version", "sources", ruleCapabilities, ruleSignature, "licenses"}},
		{root.Get("sources"), []string{"allow", "deny"}},
		{root.Get("licenses"), []string{"allow"}},
	} {
		for _, member := range object.Members() {
			if !slices.Contains(object.keys, member.Key) {
				return d, at(member.Offset, fmt.Sprintf("unknown key %q; %s", member.Key, oneOf(member.Key, object.keys)))
			}
		}
	}
	if d.Version < 1 {
		return d, fmt.Errorf(`%s has no version; add "policy_version": %d`, path, formatVersion)
	}
	return d, nil
}

// parseEach keeps a list that is absent apart from one that is empty.
func parseEach[T any](rule string, list []string, parse func(string) (T, error)) (parsed []T, err error) {
	if list == nil {
		return nil, nil
	}
	parsed = make([]T, len(list))
	for i, written := range list {
		if parsed[i], err = parse(strings.TrimSpace(written)); err != nil {
			return nil, fmt.Errorf("entry %d of %s: %w", i+1, rule, err)
		}
	}
	return parsed, nil
}

func parseKey(written string) (string, error) {
	key, err := archive.ParsePublicKey(written)
	if err != nil {
		return "", errors.New("it is not a minisign public key; copy the line of the .pub file that starts with RW")
	}
	return key, nil
}

func oneOf(written string, known []string) string {
	if near := suggest.Closest(written, known); near != "" {
		return "did you mean " + near + "?"
	}
	return "use " + strings.Join(known, ", ")
}
