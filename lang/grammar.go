package lang

import "github.com/alecthomas/participle/v2/lexer"

// The grammar is parsed without backtracking: a rule that has taken a token must succeed. So time
// is linear, and the parser stops on the very token that is wrong. No word is reserved; a (?= )
// tells a keyword from a variable by the token after it.
//
// The grammar accepts a little more than the language, such as a table in the model block, so that
// the translation to the syntax tree can refuse it in plain words.

type fileRule struct {
	Declarations []*declarationRule `parser:"( @@ | ';' | Data )*"`
}

type declarationRule struct {
	Pos          lexer.Position
	Import       lexer.Token       `parser:"  'import' @String"`
	Include      lexer.Token       `parser:"| 'include' @String"`
	Extend       lexer.Token       `parser:"| 'extend' @String"`
	Drops        []*labelRule      `parser:"| 'drop' @@ ( ',' @@ )*"`
	Vars         []*variableRule   `parser:"| 'var' @@ ( ',' @@ )*"`
	Constants    []*constantRule   `parser:"| 'const' @@ ( ',' @@ )*"`
	Function     *functionRule     `parser:"| 'function' @@"`
	Distribution *distributionRule `parser:"| 'distribution' @@"`
	Input        *inputRule        `parser:"| 'input' @@"`
	Report       *blockRule        `parser:"| 'report' @@"`
	DataFiles    *dataFilesRule    `parser:"| (?= ( 'data' | 'inits' ) Name ) @@"`
	Data         *blockRule        `parser:"| 'data' @@"`
	Model        *blockRule        `parser:"| ( 'model' | 'Model' | 'MODEL' ) ( (?= Name ( ';' | '{' ) ) Name )? ( @@ | ';' ) | @@"`
}

type nameRule struct {
	Token lexer.Token `parser:"@Name"`
}

type labelRule struct {
	Token lexer.Token `parser:"@( Name | String )"`
}

// constantRule and dataFilesRule belong to the header of classic BUGS.
type constantRule struct {
	Name  lexer.Token `parser:"@Name"`
	Value *exprRule   `parser:"'=' @@"`
}

type dataFilesRule struct {
	Word  lexer.Token `parser:"@Name"`
	Files []string    `parser:"( 'in' @String | (?= Name ( ',' | 'in' ) ) Name | ',' )+"`
}

type functionRule struct {
	Name   lexer.Token     `parser:"@Name"`
	Params []*variableRule `parser:"'(' ( @@ ( ',' @@ )* )? ')'"`
	Body   *blockRule      `parser:"@@"`
}

type distributionRule struct {
	Variate    *variableRule `parser:"@@"`
	Definition *functionRule `parser:"'~' @@"`
}

type blockRule struct {
	Statements []*statementRule `parser:"'{' ( @@ | ';' )* '}'"`
}

type statementRule struct {
	Pos      lexer.Position
	For      *forRule        `parser:"  (?= 'for' '(' ) @@"`
	If       *ifRule         `parser:"| (?= 'if' '(' ) @@"`
	Return   *exprRule       `parser:"| (?= 'return' (?! '<-' | '=' | '~' | '[' | '<' ) ) 'return' @@"`
	Sample   *sampleRule     `parser:"| (?= 'sample' Name ) 'sample' @@"`
	Monitors []*variableRule `parser:"| (?= 'monitor' Name ) 'monitor' @@ ( ',' @@ )*"`
	Display  *displayRule    `parser:"| (?= ( 'detail' | 'summary' )? ( 'table' | 'figure' ) String ) @@"`
	Sentence *sentenceRule   `parser:"| (?= ( 'say' | 'advise' | 'doubt' ) String ) @@"`
	Relation *relationRule   `parser:"| @@"`
}

type forRule struct {
	Loop *loopRule  `parser:"@@"`
	Body *blockRule `parser:"@@"`
}

type ifRule struct {
	Cond   *conditionRule `parser:"@@"`
	Then   *blockRule     `parser:"@@"`
	Word   lexer.Token    `parser:"( (?= 'else' ( '{' | 'if' ) ) @'else'"`
	Else   *blockRule     `parser:"  ( @@"`
	ElseIf *ifRule        `parser:"  | @@ ) )?"`
}

type conditionRule struct {
	Word  lexer.Token `parser:"@'if'"`
	Value *exprRule   `parser:"'(' @@ ')'"`
}

type loopRule struct {
	Counter lexer.Token `parser:"'for' '(' @Name"`
	Over    *exprRule   `parser:"'in' @@ ')'"`
}

type sampleRule struct {
	Names  []*nameRule `parser:"@@ ( ',' @@ )*"`
	Method lexer.Token `parser:"'by' @Name"`
}

type relationRule struct {
	Link   lexer.Token   `parser:"( (?= Name '(' ) @Name '('"`
	Target *variableRule `parser:"  @@ ')' | @@ )"`
	Law    *lawRule      `parser:"( '~' @@"`
	Arrow  lexer.Token   `parser:"| @( '<-' | '=' | '<' '-' )"`
	Value  *exprRule     `parser:"  @@ )"`
}

// lawRule is the right side of "~". R2WinBUGS puts %_% before bounds so that R can read them.
type lawRule struct {
	Name   lexer.Token    `parser:"@Name"`
	Args   *argumentsRule `parser:"@@"`
	Bounds []*boundsRule  `parser:"( (?= '%_%'? ( 'T' | 'C' | 'I' ) '(' ) '%_%'? @@ )*"`
}

type boundsRule struct {
	Letter lexer.Token `parser:"@Name"`
	Lower  *exprRule   `parser:"'(' @@?"`
	Upper  *exprRule   `parser:"',' @@? ')'"`
}

type variableRule struct {
	Name    lexer.Token  `parser:"@Name"`
	Indices *indicesRule `parser:"@@?"`
}

type indicesRule struct {
	First *exprRule        `parser:"'[' @@?"`
	Rest  []*nextIndexRule `parser:"@@* ']'"`
}

type nextIndexRule struct {
	Index *exprRule `parser:"',' @@?"`
}

type argumentsRule struct {
	Args []*argumentRule `parser:"'(' ( @@ ( ',' @@ )* )? ')'"`
}

type argumentRule struct {
	Value *exprRule   `parser:"@@"`
	Given lexer.Token `parser:"( @'given'"`
	Cond  *exprRule   `parser:"  @@ )?"`
}

// exprRule is flat. Precedence is applied afterwards, since that of ":" depends on the dialect.
type exprRule struct {
	First *operandRule     `parser:"@@"`
	Rest  []*operationRule `parser:"@@*"`
}

type operationRule struct {
	Operator lexer.Token  `parser:"@Operator"`
	Operand  *operandRule `parser:"@@"`
}

type operandRule struct {
	Pos     lexer.Position
	Name    lexer.Token    `parser:"  @Name"`
	Indices *indicesRule   `parser:"  ( @@"`
	Args    *argumentsRule `parser:"  | @@ )?"`
	Literal lexer.Token    `parser:"| @( Number | String )"`
	Group   *exprRule      `parser:"| '(' @@ ')'"`
	Sign    lexer.Token    `parser:"| @( '-' | '+' | '!' )"`
	Signed  *operandRule   `parser:"  @@"`
}

type inputRule struct {
	Entries []*inputEntryRule `parser:"'{' ( @@ | ';' )* '}'"`
}

type inputEntryRule struct {
	Pos     lexer.Position
	Title   lexer.Token    `parser:"  'title' @String"`
	Example lexer.Token    `parser:"| 'example' @String"`
	With    []*bindingRule `parser:"  ( 'with' @@ ( ',' @@ )* )?"`
	SortBy  []*nameRule    `parser:"| 'sort' 'by' @@ ( ',' @@ )*"`
	Column  lexer.Token    `parser:"| 'simulate' @Name '='"`
	Value   *exprRule      `parser:"  @@"`
	Check   *checkRule     `parser:"| @@"`
	Decl    *inputDeclRule `parser:"| @@"`
}

type bindingRule struct {
	Name   lexer.Token `parser:"@Name '='"`
	Values []*exprRule `parser:"( '(' ( @@ ( ',' @@ )* )? ')' | @@ )"`
}

type checkRule struct {
	Word    lexer.Token `parser:"@( 'require' | 'warn' )"`
	Cond    *exprRule   `parser:"@@"`
	Message lexer.Token `parser:"@String"`
}

type inputDeclRule struct {
	Kind     string      `parser:"@( 'column' | 'matrix' | 'setting' )"`
	Name     lexer.Token `parser:"@Name"`
	Default  *exprRule   `parser:"( '=' @@ )?"`
	Help     lexer.Token `parser:"@String?"`
	Expected *exprRule   `parser:"( 'expected' 'if' '(' @@ ')' )?"`
}

// displayRule is a table or a figure.
type displayRule struct {
	Rank    string       `parser:"@( 'detail' | 'summary' )?"`
	Kind    string       `parser:"@Name"`
	Title   lexer.Token  `parser:"@String"`
	Loops   []*loopRule  `parser:"@@*"`
	Filter  *exprRule    `parser:"( 'if' '(' @@ ')' )?"`
	Entries []*entryRule `parser:"'{' ( @@ | ';' | ',' )* '}'"`
}

// entryRule is a table's column, or a figure's axis or mark.
type entryRule struct {
	Pos       lexer.Position
	Kind      lexer.Token     `parser:"( @Name"`
	Label     lexer.Token     `parser:"  @String | @String )"`
	Loops     []*loopRule     `parser:"@@*"`
	Filter    *exprRule       `parser:"( 'if' '(' @@ ')' )?"`
	Log       bool            `parser:"@'log'?"`
	Value     *exprRule       `parser:"( '=' @@ )?"`
	Modifiers []*modifierRule `parser:"@@*"`
}

type modifierRule struct {
	Pos    lexer.Position
	Given  *exprRule   `parser:"  'given' @@"`
	At     *exprRule   `parser:"| 'at' @@"`
	Format lexer.Token `parser:"| 'as' @( Name | Number )"`
	Log    bool        `parser:"| @'log'"`
}

// A loop or a condition with a body after a sentence is the next statement.
type sentenceRule struct {
	Word  string              `parser:"@Name"`
	Text  lexer.Token         `parser:"@String"`
	Loops []*sentenceLoopRule `parser:"@@*"`
	Cond  *sentenceIfRule     `parser:"@@?"`
	Try   lexer.Token         `parser:"( (?= 'try' String ) 'try' @String"`
	With  []*bindingRule      `parser:"  ( (?= 'with' Name ) 'with' @@ ( ',' @@ )* )? )?"`
}

type sentenceIfRule struct {
	Cond *conditionRule `parser:"(?= 'if' '(' ) (?! @@ '{' ) @@"`
}

type sentenceLoopRule struct {
	Loop *loopRule `parser:"(?! @@ '{' ) @@"`
}

// insertRule is what stands between braces in a string.
type insertRule struct {
	Value     *exprRule       `parser:"@@"`
	Modifiers []*modifierRule `parser:"@@*"`
}
