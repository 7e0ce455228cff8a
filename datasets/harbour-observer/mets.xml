<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink">
  <!-- A fictional newspaper. -->
  <fileSec>
    <fileGrp>
      <file ID="text1" MIMETYPE="text/xml">
        <FLocat x:href="1.xml"/>
      </file>
      <file ID="text2" MIMETYPE="text/xml">
        <FLocat x:href="2.xml"/>
      </file>
    </fileGrp>
  </fileSec>
  <structMap TYPE="LOGICAL">
    <div TYPE="ISSUE" LABEL="The Harbour Observer 1884-05-02">
      <div TYPE="ARTICLE" ID="light" LABEL="The New Light">
        <fptr>
          <area FILEID="text1" BETYPE="IDREF" BEGIN="h1"/>
        </fptr>
        <fptr>
          <area FILEID="text1" BETYPE="IDREF" BEGIN="a1"/>
        </fptr>
        <fptr>
          <area FILEID="text2" BETYPE="IDREF" BEGIN="a2"/>
        </fptr>
      </div>
      <div TYPE="ARTICLE" ID="market" LABEL="The Market">
        <fptr>
          <area FILEID="text1" BETYPE="IDREF" BEGIN="h2"/>
        </fptr>
        <fptr>
          <area FILEID="text1" BETYPE="IDREF" BEGIN="b1"/>
        </fptr>
      </div>
      <div TYPE="ADVERTISEMENT" ID="puffin">
        <fptr>
          <area FILEID="text2" BETYPE="IDREF" BEGIN="c1"/>
        </fptr>
      </div>
    </div>
  </structMap>
  <structMap TYPE="PHYSICAL">
    <div TYPE="physSequence">
      <div TYPE="page" ID="p1">
        <fptr FILEID="text1"/>
      </div>
      <div TYPE="page" ID="p2">
        <fptr FILEID="text2"/>
      </div>
    </div>
  </structMap>
</mets>
