<?xml version="1.0" encoding="UTF-8"?>
<!-- A page of an imaginary newspaper, in PAGE XML. Its words and scores are made up. -->
<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
  <Page imageFilename="gazette-3.png" imageWidth="1200" imageHeight="1600">
    <TextRegion id="r1">
      <TextLine id="l1">
        <Word id="w1">
          <Coords points="100,100 215,100 215,140 100,140"/>
          <TextEquiv conf="0.9"><Unicode>Storm</Unicode></TextEquiv>
        </Word>
        <Word id="w2">
          <Coords points="230,100 345,100 345,140 230,140"/>
          <TextEquiv index="1" conf="0.7"><Unicode>closes</Unicode></TextEquiv>
          <TextEquiv index="2" conf="0.2"><Unicode>doses</Unicode></TextEquiv>
        </Word>
        <Word id="w3">
          <Coords points="360,100 510,100 510,140 360,140"/>
          <TextEquiv conf="0.8"><Unicode>harbour</Unicode></TextEquiv>
        </Word>
        <TextEquiv><Unicode>Storm closes harbour</Unicode></TextEquiv>
      </TextLine>
    </TextRegion>
  </Page>
</PcGts>
