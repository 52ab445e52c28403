package index

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// A listing is the cached form of an index or a versions.json: one line of tab-separated fields per entry, which is
// many times faster to scan than JSON. The fields that a search looks at come first.
type row struct {
	name, tags, description, version, checksum, url string

	problem string // why the entry is invalid; only name is set beside it
}

func (r row) writeTo(w io.Writer) error {
	fields := []string{r.name, r.tags, r.description, r.version, r.checksum, r.url, r.problem}
	for i, field := range fields {
		fields[i] = address.OneLine(field)
	}
	_, err := io.WriteString(w, strings.Join(fields, "\t")+"\n")
	return err
}

func parseRow(line string) row {
	var r row
	for _, field := range []*string{&r.name, &r.tags, &r.description, &r.version, &r.checksum, &r.url, &r.problem} {
		*field, line, _ = strings.Cut(line, "\t")
	}
	return r
}

func (r row) release(registry string) Release {
	return Release{r.name, r.version, r.description, r.url, r.checksum, registry}
}

// eachRow calls visit for each entry of a cached listing.
func eachRow(listing *https.Document, visit func(row)) error {
	return listing.Read(func(content io.Reader) error {
		lines := bufio.NewScanner(content)
		lines.Buffer(make([]byte, 64<<10), limits.RegistryIndex)
		for lines.Scan() {
			visit(parseRow(lines.Text()))
		}
		return lines.Err()
	})
}

// indexConverter turns the index at location into a listing.
func indexConverter(location string) https.Converter {
	return func(body io.Reader, listing io.Writer) error {
		decoder, err := newDecoder(body)
		if err != nil {
			return err
		}
		var version float64
		others := map[string]any{"registry_version": &version}
		err = convertEntries(decoder, "packages", entrySource{location: location}, listing, others)
		switch {
		case version > ProtocolVersion:
			return fmt.Errorf("the index has registry_version %g, and this ccpkg reads up to version %d; upgrade ccpkg",
				version, ProtocolVersion)
		case err == nil && version != ProtocolVersion:
			err = errors.New(`it has no "registry_version"`)
		case err == nil:
			return nil
		}
		return malformed("a registry index", err)
	}
}

// versionsConverter turns the versions.json of a package into a listing.
func versionsConverter(location, name string) https.Converter {
	return func(body io.Reader, listing io.Writer) error {
		decoder, err := newDecoder(body)
		if err != nil {
			return err
		}
		var found string
		err = convertEntries(decoder, "versions", entrySource{location, name}, listing, map[string]any{"name": &found})
		if err == nil && found != name {
			err = fmt.Errorf("it is about %q", found)
		}
		if err != nil {
			return malformed("the version list of "+name, err)
		}
		return nil
	}
}

// entrySource is what an entry may leave to the file that it is in.
type entrySource struct {
	location string // the base of relative URLs
	name     string
}

// convertEntries streams the array at key into w, and decodes the members that others names.
func convertEntries(decoder *json.Decoder, key string, source entrySource, w io.Writer, others map[string]any) error {
	base, err := url.Parse(source.location)
	if err != nil {
		return err
	}
	found := false
	err = eachMember(decoder, func(member string) error {
		if member != key {
			return decoder.Decode(cmp.Or[any](others[member], new(json.RawMessage)))
		}
		found = true
		return each(decoder, '[', fmt.Sprintf("an array at %q", key), func() error {
			next, err := decodeRow(decoder, base, source.name)
			if err != nil {
				return err
			}
			return next.writeTo(w)
		})
	})
	if err == nil && !found {
		return fmt.Errorf("it has no %q", key)
	}
	return err
}

// decodeRow fails only if the JSON itself is broken. An invalid entry gives a row with a problem.
func decodeRow(decoder *json.Decoder, base *url.URL, name string) (row, error) {
	e := Entry{Name: name}
	err := decoder.Decode(&e)
	mismatch, wrongType := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case wrongType && (mismatch.Field == "tags" || mismatch.Field == "published_at"):
		// An optional field of the wrong type costs only that field.
	case wrongType:
		return row{name: e.Name, problem: fmt.Sprintf("unexpected %s at %q", mismatch.Value, mismatch.Field)}, nil
	case err != nil:
		return row{}, err
	}
	err = e.check()
	if err == nil {
		e.URL, err = absolute(base, e.URL)
	}
	if err != nil {
		return row{name: e.Name, problem: err.Error()}, nil
	}
	return row{
		name: e.Name, tags: strings.Join(e.Tags, ","), description: e.Description,
		version: e.Version, checksum: strings.ToLower(e.Checksum), url: e.URL,
	}, nil
}

func absolute(base *url.URL, reference string) (string, error) {
	if !strings.HasPrefix(reference, "https://") {
		if resolved, err := base.Parse(reference); err == nil {
			reference = resolved.String()
		}
	}
	_, err := address.ParseHTTPS(reference)
	return reference, err
}
