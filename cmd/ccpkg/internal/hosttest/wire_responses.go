//go:build integration

package hosttest

import (
	"encoding/json"
	"io"
	"strings"
)

// responsesAPI is OpenAI's Responses API.
type responsesAPI struct{}

func (responsesAPI) serves(path string) bool { return path == "/v1/responses" }

func (responsesAPI) parse(r *Request) error {
	var body struct {
		Tools []struct {
			Name  string
			Tools []struct {
				Name       string
				Parameters json.RawMessage
			}
		}
		Input []struct {
			CallID string `json:"call_id"`
			Output json.RawMessage
		}
	}
	if err := json.Unmarshal(r.Body, &body); err != nil {
		return err
	}
	for _, tool := range body.Tools {
		if tool.Name != "" && tool.Tools == nil {
			r.Tools = append(r.Tools, tool.Name)
		}
		for _, member := range tool.Tools {
			r.addTool(tool.Name+"."+member.Name, member.Parameters)
		}
	}
	for _, item := range body.Input {
		if item.Output != nil {
			r.results[item.CallID] = contentText(item.Output)
		}
	}
	return nil
}

func (responsesAPI) stream(w io.Writer, r reply) {
	response := object{"id": "resp_" + r.id}
	sendEvent(w, "response.created", object{"response": response})
	sendEvent(w, "response.output_item.done", object{"item": outputItem(r)})
	response["usage"] = object{
		"input_tokens": r.promptTokens(), "output_tokens": 10, "total_tokens": r.promptTokens() + 10,
	}
	sendEvent(w, "response.completed", object{"response": response})
}

func outputItem(r reply) object {
	if r.call == nil {
		return object{"type": "message", "role": "assistant", "content": []object{{"type": "output_text", "text": r.text}}}
	}
	if r.call.freeform != "" {
		return object{"type": "custom_tool_call", "call_id": r.id, "name": r.call.tool, "input": r.call.freeform}
	}
	item := object{"type": "function_call", "call_id": r.id, "name": r.call.tool, "arguments": toJSON(r.call.arguments)}
	if group, name, ok := strings.Cut(r.call.tool, "."); ok {
		item["namespace"], item["name"] = group, name
	}
	return item
}
