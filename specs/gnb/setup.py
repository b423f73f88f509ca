class Document: pass
class Setup: pass
def gnb_document(t,p): return None
def read_setup(d,c): return None
