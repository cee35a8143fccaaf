import java.io.File;
import java.nio.file.Files;
import java.util.Arrays;
import org.antlr.v4.Tool;
import org.antlr.v4.runtime.*;
import org.antlr.v4.tool.Grammar;

/** Usage: Judge LEXER.g4 PARSER.g4 FOLDER. Prints ANTLR's first complaint of each file, or "ok". */
public class Judge {
    public static void main(String[] arguments) throws Exception {
        Tool tool = new Tool();
        tool.libDirectory = new File(arguments[0]).getParent();
        Grammar lexing = tool.loadGrammar(arguments[0]);
        Grammar parsing = lexing;
        if (!arguments[0].equals(arguments[1])) {
            String text = Files.readString(new File(arguments[1]).toPath());
            parsing = new Grammar(text, (org.antlr.v4.tool.LexerGrammar) lexing);
        }
        File[] files = new File(arguments[2]).listFiles();
        Arrays.sort(files);
        for (File file : files) {
            String[] complaint = {"ok"};
            BaseErrorListener listener = new BaseErrorListener() {
                @Override
                public void syntaxError(Recognizer<?, ?> r, Object o, int line, int column,
                                        String message, RecognitionException e) {
                    if (complaint[0].equals("ok")) complaint[0] = message.replaceAll("\\s", " ");
                }
            };
            Lexer lexer = lexing.createLexerInterpreter(CharStreams.fromPath(file.toPath()));
            lexer.removeErrorListeners();
            lexer.addErrorListener(listener);
            ParserInterpreter parser = parsing.createParserInterpreter(new CommonTokenStream(lexer));
            parser.removeErrorListeners();
            parser.addErrorListener(listener);
            parser.parse(0);
            System.out.println(complaint[0]);
        }
    }
}
