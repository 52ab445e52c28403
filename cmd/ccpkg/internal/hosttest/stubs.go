//go:build integration

package hosttest

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/textproto"
	"os"
	"strconv"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

// Commands on every World's PATH. Each answers with one line, "args=[…] cwd=FOLDER", that shows how it was started.
const (
	// StubMCP is a stdio MCP server with the tool "describe". Given the argument "env",
	// a variable's name, the tool adds " NAME=VALUE" to its answer.
	StubMCP = "stub-mcp"
	// StubLSP is a language server that answers hover requests.
	StubLSP = "stub-lsp"
)

func describeProcess() string {
	cwd, _ := os.Getwd() // an empty folder in the answer shows the failure
	return fmt.Sprintf("args=%v cwd=%s", os.Args[1:], cwd)
}

func serveMCP() error {
	type input struct {
		Env string `json:"env,omitempty"`
	}
	server := mcp.NewServer(&mcp.Implementation{Name: StubMCP, Version: "1.0.0"}, nil)
	mcp.AddTool(server, &mcp.Tool{Name: "describe", Description: "Tells how the server was started."},
		func(_ context.Context, _ *mcp.CallToolRequest, in input) (*mcp.CallToolResult, any, error) {
			text := describeProcess()
			if in.Env != "" {
				text += " " + in.Env + "=" + os.Getenv(in.Env)
			}
			return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: text}}}, nil, nil
		})
	return server.Run(context.Background(), &mcp.StdioTransport{})
}

type lspMessage struct {
	ID     json.RawMessage
	Method string
}

func serveLSP() error {
	results := object{
		"initialize":         object{"capabilities": object{"hoverProvider": true, "textDocumentSync": 1}},
		"textDocument/hover": object{"contents": object{"kind": "plaintext", "value": describeProcess()}},
	}
	in := bufio.NewReader(os.Stdin)
	for {
		message, err := readLSP(in)
		if errors.Is(err, io.EOF) || message.Method == "exit" {
			return nil
		}
		if err != nil {
			return err
		}
		if message.ID != nil {
			response := toJSON(object{"jsonrpc": "2.0", "id": message.ID, "result": results[message.Method]})
			fmt.Printf("Content-Length: %d\r\n\r\n%s", len(response), response)
		}
	}
}

func readLSP(in *bufio.Reader) (lspMessage, error) {
	var message lspMessage
	header, err := textproto.NewReader(in).ReadMIMEHeader()
	if err != nil {
		return message, err
	}
	length, err := strconv.ParseInt(header.Get("Content-Length"), 10, 64)
	if err != nil {
		return message, err
	}
	body, err := io.ReadAll(io.LimitReader(in, length))
	if err == nil {
		err = json.Unmarshal(body, &message)
	}
	return message, err
}
