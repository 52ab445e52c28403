//go:build integration

package hosttest

import (
	"cmp"
	"encoding/json"
	"io"
)

// chatAPI is OpenAI's Chat Completions API.
type chatAPI struct{}

func (chatAPI) serves(path string) bool { return path == "/v1/chat/completions" }

func (chatAPI) parse(r *Request) error {
	var body struct {
		Tools    []json.RawMessage
		Messages []struct {
			ToolCallID string `json:"tool_call_id"`
			Content    json.RawMessage
		}
	}
	if err := json.Unmarshal(r.Body, &body); err != nil {
		return err
	}
	for _, definition := range body.Tools {
		var tool struct{ Function, Custom struct{ Name string } }
		if err := json.Unmarshal(definition, &tool); err != nil {
			return err
		}
		r.addTool(cmp.Or(tool.Function.Name, tool.Custom.Name), definition)
	}
	for _, message := range body.Messages {
		if message.ToolCallID != "" {
			r.results[message.ToolCallID] = contentText(message.Content)
		}
	}
	return nil
}

func (chatAPI) stream(w io.Writer, r reply) {
	delta, finish := object{"role": "assistant", "content": r.text}, "stop"
	if r.call != nil {
		kind, use := "function", object{"name": r.call.tool, "arguments": toJSON(r.call.arguments)}
		if r.call.freeform != "" {
			kind, use = "custom", object{"name": r.call.tool, "input": r.call.freeform}
		}
		delta["tool_calls"] = []object{{"index": 0, "id": r.id, "type": kind, kind: use}}
		finish = "tool_calls"
	}
	sendData(w, toJSON(object{
		"id": "chat_" + r.id, "object": "chat.completion.chunk", "created": 1, "model": "scripted",
		"choices": []object{{"index": 0, "delta": delta, "finish_reason": finish}},
		"usage":   object{"prompt_tokens": r.promptTokens(), "completion_tokens": 10, "total_tokens": r.promptTokens() + 10},
	}))
	sendData(w, "[DONE]")
}
