package manifest

import (
	"bytes"
	"encoding/json"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// MarshalJSON writes a Ref with only a Path as a string, and any other as an object.
func (r Ref) MarshalJSON() ([]byte, error) {
	if r.URL == "" && r.Checksum == "" && r.CacheTTL == nil && r.Hosts == nil {
		return jsonfile.Compact(r.Path), nil
	}
	type object Ref
	return json.Marshal(object(r))
}

// UnmarshalJSON reads the string form or the object form.
func (r *Ref) UnmarshalJSON(data []byte) error {
	type object Ref
	*r = Ref{}
	return stringOrObject(data, &r.Path, (*object)(r))
}

// MarshalJSON writes an InstructionsRef without overlays as a string, and any other as an object.
func (r InstructionsRef) MarshalJSON() ([]byte, error) {
	if len(r.Hosts) == 0 {
		return jsonfile.Compact(r.Base), nil
	}
	type object InstructionsRef
	return jsonfile.Compact(object(r)), nil
}

// UnmarshalJSON reads the string form or the object form.
func (r *InstructionsRef) UnmarshalJSON(data []byte) error {
	type object InstructionsRef
	*r = InstructionsRef{}
	return stringOrObject(data, &r.Base, (*object)(r))
}

// UnmarshalJSON keeps the digits of a numeric default as written.
func (s *Slot) UnmarshalJSON(data []byte) error {
	type object Slot
	return decodeExact(data, (*object)(s))
}

func stringOrObject(data []byte, text *string, object any) error {
	if bytes.HasPrefix(data, []byte(`"`)) {
		return json.Unmarshal(data, text)
	}
	return json.Unmarshal(data, object)
}

func decodeExact(data []byte, value any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return decoder.Decode(value)
}
