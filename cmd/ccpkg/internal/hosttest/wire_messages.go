//go:build integration

package hosttest

import (
	"encoding/json"
	"io"
)

// messagesAPI is Anthropic's Messages API.
type messagesAPI struct{}

func (messagesAPI) serves(path string) bool { return path == "/v1/messages" }

func (messagesAPI) parse(r *Request) error {
	var body struct {
		Tools    []struct{ Name string }
		Messages []struct{ Content json.RawMessage }
	}
	if err := json.Unmarshal(r.Body, &body); err != nil {
		return err
	}
	for _, tool := range body.Tools {
		r.Tools = append(r.Tools, tool.Name)
	}
	for _, message := range body.Messages {
		var blocks []struct {
			ToolUseID string `json:"tool_use_id"`
			Content   json.RawMessage
		}
		if json.Unmarshal(message.Content, &blocks) != nil {
			continue // plain text
		}
		for _, block := range blocks {
			if block.ToolUseID != "" {
				r.results[block.ToolUseID] = contentText(block.Content)
			}
		}
	}
	return nil
}

func (messagesAPI) stream(w io.Writer, r reply) {
	block, delta, stop := object{"type": "text", "text": ""}, object{"type": "text_delta", "text": r.text}, "end_turn"
	if r.call != nil {
		block = object{"type": "tool_use", "id": r.id, "name": r.call.tool, "input": object{}}
		delta = object{"type": "input_json_delta", "partial_json": toJSON(r.call.arguments)}
		stop = "tool_use"
	}
	usage := object{"input_tokens": r.promptTokens(), "output_tokens": 10}
	sendEvent(w, "message_start", object{"message": object{
		"id": "msg_" + r.id, "type": "message", "role": "assistant", "model": "scripted",
		"content": []object{}, "usage": usage,
	}})
	sendEvent(w, "content_block_start", object{"index": 0, "content_block": block})
	sendEvent(w, "content_block_delta", object{"index": 0, "delta": delta})
	sendEvent(w, "content_block_stop", object{"index": 0})
	sendEvent(w, "message_delta", object{"delta": object{"stop_reason": stop}, "usage": usage})
	sendEvent(w, "message_stop", object{})
}
