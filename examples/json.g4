// JSON, with a rule for each part that a tester may want to count.
grammar json;

document : value EOF ;
value    : object | array | STRING | NUMBER | 'true' | 'false' | 'null' ;
object   : '{' (member (',' member)*)? '}' ;
member   : STRING ':' value ;
array    : '[' (value (',' value)*)? ']' ;

STRING : '"' (PLAIN | '\\' ["\\/bfnrt])* '"' ;
NUMBER : '-'? ('0' | [1-9] [0-9]*) ('.' [0-9]+)? ([eE] [+\-]? [0-9]+)? ;
BLANK  : [ \t\r\n]+ -> skip ;

fragment PLAIN : [ !#-[\]-~] ;
