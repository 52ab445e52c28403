package manifest

import _ "embed" // for the schema

//go:embed schema.json
var schema string

// Schema returns a JSON Schema of manifest.json, for editors. It accepts the manifests that Load accepts, and refuses
// those that Load refuses except for what a schema cannot express, such as whether a file exists.
func Schema() []byte { return []byte(schema) }
