from .tokens import Tokenizer

TOKENIZER: Tokenizer
