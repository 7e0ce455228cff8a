from ...format.tokens import Tokenizer

TOKENIZER: Tokenizer
