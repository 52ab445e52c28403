package relay

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"sync"
)

const pageLimit = 1000

// toolHeaders remembers which parameters each listed tool wants mirrored. A host on stdio does not look at that.
type toolHeaders struct{ byTool sync.Map }

// headers returns the Mcp-Param headers of a message.
func (t *toolHeaders) headers(m message) http.Header {
	if marked, ok := t.byTool.Load(text(m.params["name"])); ok && m.method == methodCallTool {
		return marked.(markedParameters).headers(m.params["arguments"])
	}
	return nil
}

// listTools notes the tools' annotations. A tool with an invalid one must be left out of the answer.
func (c *client) listTools(ctx context.Context, m message) (message, error) {
	answer, err := c.send(ctx, m)
	result := members(answer.result)
	listed := elements(result["tools"])
	valid := slices.DeleteFunc(listed, func(definition json.RawMessage) bool {
		tool, marked := members(definition), markedParameters{}
		if err := marked.collect(decoded[any](tool["inputSchema"]), nil, true); err != nil {
			c.host.warn("the tool %s is left out: %v", tool["name"], err)
			return true
		}
		c.tools.byTool.Store(text(tool["name"]), marked)
		return false
	})
	if len(valid) < len(listed) {
		whole := members(answer.raw)
		result["tools"] = encode(valid)
		whole["result"] = encode(result)
		answer.raw = encode(whole)
	}
	return answer, err
}

// callTool repeats a call whose headers the server misses, if the tool's present definition gives other ones.
func (c *client) callTool(ctx context.Context, m message) (message, error) {
	sent := c.tools.headers(m)
	answer, err := c.send(ctx, m)
	if err == nil || faultOf(err).Code != codeHeaderMismatch {
		return answer, err
	}
	if c.relist(ctx, m); maps.EqualFunc(sent, c.tools.headers(m), slices.Equal) {
		return answer, err
	}
	return c.send(ctx, m)
}

// relist reads all pages of the list of tools, in the name of the host that made call.
func (c *client) relist(ctx context.Context, call message) {
	meta := members(call.params["_meta"])
	delete(meta, "progressToken")
	params := object{"_meta": encode(meta)}
	for range pageLimit {
		request, _ := parseOne(encode(object{
			"jsonrpc": encode("2.0"), "id": encode("ccpkg-" + rand.Text()),
			"method": encode(methodListTools), "params": encode(params),
		}))
		page, _ := c.listTools(ctx, request) // the call's own refusal says more
		if params["cursor"] = present(members(page.result)["nextCursor"]); params["cursor"] == nil {
			return
		}
	}
}
