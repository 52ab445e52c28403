//go:build integration

package hosttest

import (
	"encoding/json"
	"io"
	"strings"
)

// geminiAPI is Google's Gemini API.
type geminiAPI struct{}

func (geminiAPI) serves(path string) bool { return strings.HasSuffix(path, ":streamGenerateContent") }

func (geminiAPI) parse(r *Request) error {
	var body struct {
		Tools    []struct{ FunctionDeclarations []struct{ Name string } }
		Contents []struct {
			Parts []struct {
				FunctionResponse *struct {
					ID, Name string
					Response json.RawMessage
				}
			}
		}
	}
	if err := json.Unmarshal(r.Body, &body); err != nil {
		return err
	}
	for _, group := range body.Tools {
		for _, tool := range group.FunctionDeclarations {
			r.Tools = append(r.Tools, tool.Name)
		}
	}
	for _, content := range body.Contents {
		for _, part := range content.Parts {
			if result := part.FunctionResponse; result != nil {
				r.results[result.ID] = allText(result.Response)
			}
		}
	}
	return nil
}

func (geminiAPI) stream(w io.Writer, r reply) {
	part := object{"text": r.text}
	if r.call != nil {
		part = object{"functionCall": object{"id": r.id, "name": r.call.tool, "args": r.call.arguments}}
	}
	sendData(w, toJSON(object{
		"candidates": []object{{"content": object{"role": "model", "parts": []object{part}}, "finishReason": "STOP"}},
		"usageMetadata": object{
			"promptTokenCount": r.promptTokens(), "candidatesTokenCount": 10, "totalTokenCount": r.promptTokens() + 10,
		},
	}))
}
