package relay

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The methods for which a transport has rules.
const (
	methodInitialize  = "initialize"
	methodInitialized = "notifications/initialized"
	methodCancelled   = "notifications/cancelled"
	methodSubscribe   = "subscriptions/listen"
	methodListTools   = "tools/list"
	methodCallTool    = "tools/call"
)

const (
	versionKey   = "io.modelcontextprotocol/protocolVersion"
	firstModern  = "2026-07-28" // from here on, each request names its version, and there are no sessions
	messageLimit = 64 << 20
)

var (
	errNoMessage = errors.New("the server sent something that is no JSON-RPC message")
	errTooLarge  = errors.New("the server sent a message of more than 64 MiB")
)

// message is a JSON-RPC message as it came, on one line, with the members that a transport reads.
type message struct {
	raw         []byte
	method      string
	version     string          // the protocol version that it names
	id          json.RawMessage // nil if absent or null
	result, err json.RawMessage
	params      object
}

func (m message) isResponse() bool { return m.method == "" }
func (m message) isCall() bool     { return m.method != "" && m.id != nil }
func (m message) isModern() bool   { return m.version >= firstModern }

// parse reads a message or a batch of them.
func parse(data []byte) ([]message, error) {
	if data = withoutBOM(data); !utf8.Valid(data) {
		data = bytes.ToValidUTF8(data, []byte("\uFFFD"))
	}
	parts := []json.RawMessage{bytes.TrimSpace(data)}
	if bytes.HasPrefix(parts[0], []byte("[")) {
		if parts = elements(data); len(parts) == 0 {
			return nil, errNoMessage
		}
	}
	messages := make([]message, len(parts))
	for i, part := range parts {
		var err error
		if messages[i], err = parseOne(part); err != nil {
			return nil, err
		}
	}
	return messages, nil
}

func withoutBOM(data []byte) []byte { return bytes.TrimPrefix(data, []byte("\uFEFF")) }

func parseOne(data []byte) (message, error) {
	all := members(data)
	m := message{
		raw: data, method: text(all["method"]), id: present(all["id"]),
		params: members(all["params"]), result: all["result"], err: present(all["error"]),
	}
	if m.method == "" && m.result == nil && members(m.err) == nil {
		return message{}, errNoMessage
	}
	m.version = text(members(m.params["_meta"])[versionKey])
	if bytes.ContainsAny(data, "\r\n") {
		m.raw = encode(json.RawMessage(data))
	}
	return m, nil
}

// idKey is the same for all spellings of one id.
func idKey(id json.RawMessage) string {
	if bytes.HasPrefix(id, []byte(`"`)) {
		return `"` + text(id)
	}
	return decimal(id)
}

// decimal writes a number without an exponent or a needless fraction.
func decimal(number json.RawMessage) string {
	if value, err := strconv.ParseFloat(string(number), 64); err == nil && bytes.ContainsAny(number, ".eE") {
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return string(number)
}

// object is a JSON object. Unlike a struct, it tells "name" from "Name", and loses no member.
type object map[string]json.RawMessage

// members, elements and text give the zero value for JSON of another type: judging it is left to the two ends.
func members(data []byte) object             { return decoded[object](data) }
func elements(data []byte) []json.RawMessage { return decoded[[]json.RawMessage](data) }
func text(data []byte) string                { return decoded[string](data) }

func decoded[T any](data []byte) (value T) {
	_ = json.Unmarshal(data, &value)
	return value
}

func present(value json.RawMessage) json.RawMessage {
	if string(value) == "null" {
		return nil
	}
	return value
}

func encode(value any) json.RawMessage {
	var line strings.Builder
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // it is made of JSON that has been parsed
	return []byte(strings.TrimSuffix(line.String(), "\n"))
}
