# Records the README's picture. Run `vhs docs/install.tape` from the root of a checkout.
Output docs/install.gif
Set Shell bash
Set FontFamily "DejaVu Sans Mono"
Set FontSize 15
Set Width 1120
Set Height 290
Set Padding 16
Set Framerate 10
Set LoopOffset 60%
Set CursorBlink false

# A throwaway home with the config folders of five hosts, where github.com/acme/hello is a copy of testdata/hello.
Hide
Set TypingSpeed 1ms
Type `stage=$(mktemp -d) && go build -o $stage/ccpkg ./cmd/ccpkg && cp -r testdata/hello $stage/hello.git; `
Type `export HOME=$stage PATH=$stage:/usr/bin:/bin PS1='$ '; unset ${!XDG_*} ${!CLAUDE_*} ${!CODEX_*} ${!COPILOT_*} ${!GEMINI_*} ${!QWEN_*}; `
Type `cd && mkdir -p .claude .codex .copilot .gemini .config/opencode && git config --global url.$stage/.insteadOf https://github.com/acme/; `
Type `(cd hello.git && git init -q && git add -A && git -c user.name=Acme -c user.email=acme@example.com commit -qm Hello); clear`
Enter
Wait+Screen@180s /^\$\s*$/
Show

Type@60ms "ccpkg install acme/hello"
Sleep 500ms
Enter
Wait+Screen /y.N/
Sleep 2.5s
Type "y"
Sleep 400ms
Enter
Wait+Screen /Restart/
Sleep 8s
